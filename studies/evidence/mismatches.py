"""Whether series of rates match in currency, basis, term and compounding: what is refused, and what is doubted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...data.errors import EvidenceError, listing
from ...data.findings import Finding
from ...transforms.rates import RateSeries


@dataclass(frozen=True)
class Traits:
    """What is known of a figure's evidence, by which a mismatch with another figure shows."""

    currency: str | None = None
    tenor_years: float | None = None
    window: str | None = None
    place: str = ""
    price_index: str | None = None


def names_of(series: Sequence[RateSeries]) -> list[str]:
    return list(dict.fromkeys(str(member.rates.name) for member in series))


def currency_of(series: Sequence[RateSeries]) -> str | None:
    return next((member.currency for member in series if member.currency), None)


def require_basis(series: Sequence[RateSeries], basis: str, remedy: str) -> None:
    for member in series:
        if member.basis not in (None, basis):
            raise EvidenceError(f"{member.rates.name} is {member.basis}, where a {basis} yield is needed. {remedy}")


def require_alike(series: Sequence[RateSeries], *traits: str) -> None:
    """Refuse series that state different values of these traits."""
    for trait in traits:
        stated = {member.rates.name: getattr(member, trait) for member in series if getattr(member, trait)}
        if len(set(stated.values())) > 1:
            each = listing(f"{name} is {value}" for name, value in stated.items())
            raise EvidenceError(f"the series differ in {trait}: {each}. Name series that match.")


def terms_differ(years: float | None, other: float | None) -> bool:
    """Whether two terms differ by more than a fifth, as a 10-year benchmark's remaining life never does."""
    return bool(years and other and abs(years - other) > 0.2 * max(years, other) + 1e-9)


def terms_of(series: Sequence[RateSeries]) -> dict[str, float | None]:
    return {str(member.rates.name): member.tenor_years for member in series}


def mixed_terms(years_by_name: Mapping[Any, float | None], subject: str) -> list[Finding]:
    stated = {name: years for name, years in years_by_name.items() if years}
    if not stated or not terms_differ(min(stated.values()), max(stated.values())):
        return []
    each = listing(f"{name} has {years:g} years" for name, years in stated.items())
    return [Finding("warning", "term-mismatch", subject, f"The terms differ, so the curve's slope enters: {each}.")]


def mixed_compounding(yields: Sequence[RateSeries], subject: str) -> list[Finding]:
    stated = names_of([series for series in yields if series.compounding])
    unstated = names_of([series for series in yields if not series.compounding])
    if not stated or not unstated:
        return []
    message = (
        f"Compounding is stated for {listing(stated)} but not for {listing(unstated)}, which is used "
        "as published. At a yield of 5%, semi-annual compounding is worth 6bp. Set compounding on that series."
    )
    return [Finding("warning", "mixed-compounding", subject, message)]
