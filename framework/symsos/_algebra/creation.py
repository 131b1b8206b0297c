"""The order in which variables were created, where it is not the sorted one."""

from collections.abc import Sequence

from symsos._algebra.printing import natural_key
from symsos._algebra.variables import Variable

# Released pickles name this class.
CreatedName = Variable


def remembering(names: Sequence[str]) -> Sequence[str]:
    """The names of variables that are created together."""
    if list(names) == sorted(names, key=natural_key):
        return names
    together = tuple(dict.fromkeys(names))
    return [Variable(name, created_with=together) for name in names]


def creation_order(names: Sequence[str]) -> tuple[str, ...] | None:
    """The names with those that were created together in that order; None if that changes nothing."""
    order = list(map(str, names))
    for together in sorted({name.created_with for name in names if isinstance(name, Variable)}):
        places = {name: place for place, name in enumerate(order)}
        members = [name for name in together if name in places]
        for place, name in zip(sorted(places[name] for name in members), members, strict=True):
            order[place] = name
    return None if order == list(names) else tuple(order)
