"""Refuse a real rate that would change its price index or its basis by being inherited."""

from collections.abc import Iterator

from ....data.errors import listing
from ...fields.keys import at, first_of, table_at
from ...fields.rules import wrong_key
from ..methods import Table
from .tailoring import Tailored

_REPLACED_BY = {
    "risk_free.rate": ("figures.risk_free",),
    "inflation.rate": ("figures.inflation",),
    "wacc.market_return": ("figures.real_market_return", "figures.market_return"),
    "wacc.cost_of_debt": ("figures.real_cost_of_debt",),
}


def require_presets_meaning(fit: Tailored) -> None:
    """Check the rates that a study takes from its preset."""
    standing = {**fit.settings, "figures": fit.figures}
    giver, basis = fit.method.name, at(fit.tables, "wacc.market_return_basis")
    _require_same_index(standing, fit.tables, giver, "Give your own on {index}")
    is_inherited = at(standing, "wacc.market_return") and at(fit.tables, "wacc.market_return") is None
    if is_inherited and basis not in (None, usual := at(standing, "wacc.market_return_basis") or "real"):
        cause = f"the market return of {giver} is {usual}. Give your own with it."
        raise wrong_key("wacc.market_return_basis", cause, "wacc.market_return")


def require_studys_index(study: Table, country: Table, merged: Table) -> None:
    """Check the rates that a country takes from the top level. `merged` has its tables over those."""
    shared = {**merged, "price_index": study.get("price_index"), "figures": study.get("figures")}
    _require_same_index(shared, country, "the top level", "Give the country its own on {index}")


def _require_same_index(defaults: Table, own: Table, giver: str, remedy: str) -> None:
    usual, index = (str(tables.get("price_index") or "").strip().upper() for tables in (defaults, own))
    if not usual or index in ("", usual):
        return
    if keys := [key for key in _on_the_index(defaults) if not first_of(own, (key, *_REPLACED_BY.get(key, ())))]:
        cause = f"is {index}, but {giver} gives {listing(keys)} on {usual}. {remedy.format(index=index)}."
        raise wrong_key("price_index", cause, *keys)


def _on_the_index(tables: Table) -> Iterator[str]:
    """The keys of the typed rates that are on the tables' own price index."""
    terms = at(tables, "wacc.terms")
    bases = {
        "risk_free.rate": None if at(tables, "risk_free.price_index") else at(tables, "risk_free.basis") or terms,
        "inflation.rate": None if at(tables, "inflation.price_index") else "real",
        "wacc.market_return": at(tables, "wacc.market_return_basis") or "real",
        "wacc.cost_of_debt": at(tables, "wacc.cost_of_debt_basis") or terms,
        "debt_premium.embedded_cost": at(tables, "debt_premium.embedded_cost_basis") or terms,
        **{f"{table}.wedge": "real" for table in ("risk_free", "inflation")},
    }
    yield from (key for key, basis in bases.items() if basis == "real" and _is_rate(at(tables, key)))
    for name, figure in table_at(tables, "figures").items():
        if name.startswith("real_") and _is_rate(figure.get("value") if isinstance(figure, dict) else figure):
            yield f"figures.{name}"


def _is_rate(written: object) -> bool:
    """Unlike a formula, or a word such as "trailing"."""
    return isinstance(written, str) and not any(map(str.isalpha, written.rstrip().removesuffix("bp")))
