"""Split a change among several causes that interact."""

import math
from collections.abc import Callable, Sequence


def shapley_shares(causes: Sequence[str], value_with: Callable[[frozenset[str]], float]) -> dict[str, float]:
    """Each cause's effect, averaged over every order in which the causes could be switched on.

    The shares sum to the value with all less the value with none.
    """
    number = len(causes)
    subsets = [frozenset(cause for bit, cause in enumerate(causes) if mask >> bit & 1) for mask in range(2**number)]
    values = [value_with(subset) for subset in subsets]
    weights = [1 / (number * math.comb(number - 1, size)) for size in range(number)]
    return {
        cause: math.fsum(
            weights[mask.bit_count()] * (values[mask | 1 << bit] - values[mask])
            for mask in range(2**number)
            if not mask >> bit & 1
        )
        for bit, cause in enumerate(causes)
    }
