"""How independent jobs are run: here, one after another, unless a caller spreads them over a cluster."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

Item = TypeVar("Item")
# Like `map`: results come in the order of the jobs. The function and the jobs can be pickled. On a cluster
# they can read no file.
Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def in_parts(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """At most that many runs of neighbours, of nearly one length."""
    size = max(1, -(-len(items) // most))
    return [items[start : start + size] for start in range(0, len(items), size)]
