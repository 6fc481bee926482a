"""Present values and internal rates of return of yearly cash flows. The first flow falls today."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ..data.errors import EvidenceError, InputError, listing

Numbers = Sequence[float] | np.ndarray


def require_rates(name: str, rates: float | Numbers) -> np.ndarray:
    values = np.asarray(rates, float)
    if not np.isfinite(values).all() or (values <= -1).any():
        raise InputError(f"{name} must lie above -100%, as a decimal such as 0.05. Correct it.")
    return values


def require_life(years: int) -> None:
    if not isinstance(years, int | np.integer) or years < 1:
        raise InputError(f"A life is a whole number of years, at least 1, not {years}.")


def root_between(function: Callable[[float], float], low: float, high: float) -> float:
    # Loading scipy.optimize takes a third of a second, which most estimates need not pay.
    from scipy.optimize import root_scalar

    return float(root_scalar(function, bracket=(low, high), method="brentq", xtol=1e-15).root)


def npv(flows: Numbers, rate: float) -> float:
    """The sum of flow_t / (1 + rate)^t from t = 0. A spreadsheet's NPV function starts at t = 1."""
    return float(np.asarray(flows, float) @ (1 + require_rates("A discount rate", rate)) ** -np.arange(len(flows)))


def all_irrs(flows: Numbers) -> list[float]:
    """Every rate above -100% at which the NPV is zero: the positive roots of a polynomial in 1 + rate."""
    values = np.asarray(flows, float)
    if not np.isfinite(values).all():
        raise InputError("Cash flows must be finite numbers.")
    # What rounding leaves of a zero would add a root of its own.
    values = np.trim_zeros(np.where(np.abs(values) > 1e-13 * np.abs(values).max(initial=0), values, 0))
    if len(values) < 2:
        return []

    def scaled(growth: float) -> float:
        """The NPV over the sum of its terms' sizes, in whichever powers cannot overflow."""
        terms, power = (values, growth) if growth < 1 else (values[::-1], 1 / growth)
        return float(np.polyval(terms, power) / np.polyval(np.abs(terms), power))

    # The eigenvalues only say where to look: between neighbours, a change of sign proves a root.
    near = np.unique([root.real for root in np.roots(values) if root.real > 0 and abs(root.imag) < 0.01 * abs(root)])
    edges = np.concatenate([[1e-12], (near[1:] + near[:-1]) / 2, [1e12]])
    found: list[float] = []
    for number, (low, high) in enumerate(pairwise(edges)):
        if scaled(low) * scaled(high) < 0:
            found.append(np.exp(root_between(lambda log: scaled(np.exp(log)), np.log(low), np.log(high))))
        elif len(near) and abs(scaled(near[number])) < 1e-13:
            found.append(near[number])
    return [float(root) - 1 for number, root in enumerate(found) if not number or root - found[number - 1] > 1e-6]


def irr(flows: Numbers) -> float:
    """The one rate at which the NPV is zero. Cash flows with none or several are refused."""
    if len(rates := all_irrs(flows)) == 1:
        return rates[0]
    found = f"several IRRs ({listing(f'{rate:.2%}' for rate in rates)})" if rates else "no IRR"
    raise EvidenceError(f"The cash flows have {found}. Judge them by their NPV.")
