"""The real variables in which a problem with complex ones is held."""

from collections.abc import Collection, Iterable

from symsos._algebra.variables import Variable, part_names

# Released pickles name this class.
_Part = Variable


def real_names(names: Iterable[str], complex_names: Collection[str]) -> tuple[str, ...]:
    """The variables with each complex one replaced by its two parts."""
    known = set(complex_names)
    return tuple(part for name in names for part in (part_names(name) if name in known else (name,)))
