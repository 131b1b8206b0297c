"""Compiling the kernels with numba, which importing this module loads."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(*signature: str, **options: Any) -> Callable[[Function], Function]:
    """Return a decorator that compiles a function: at once if its signature is given, or else on first use.

    numba caches beside the source, or else in the user's folder. With neither it compiles each time.
    """

    def decorate(function: Function) -> Function:
        try:
            return cast(Function, numba.njit(*signature, nogil=True, cache=True, **options)(function))
        except RuntimeError:
            return cast(Function, numba.njit(*signature, nogil=True, **options)(function))

    return decorate


@intrinsic
def call_fortran(_: Any, routine: Any, addresses: Any) -> Any:
    """Call the routine at an address with a tuple of addresses.

    Unlike a ctypes function, this can be cached.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        passed = [
            builder.inttoptr(builder.extract_value(arguments[1], k), pointer) for k in range(len(addresses))
        ]
        kind = ir.FunctionType(ir.VoidType(), [pointer] * len(passed))
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), passed)

    return types.void(routine, addresses), generate
