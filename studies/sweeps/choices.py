"""The contested choices of a study: their options, and the settings that each option stands for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from ...data.errors import count
from ...transforms.units import percent
from ...transforms.window_rules import parse_window, window_key
from ..study.sensitivity_settings import Sensitivity
from ..study.settings import Determination, Settings
from ..topics.beta.method import BetaMethod

OWN_DEBT_BETAS = "as in the study"
WEIGHED = "weighed"

Option = TypeVar("Option")
# By label, the study's own first. A choice that cannot bear on the WACC has the one label None.
Options = Mapping[str | None, Any]
NO_CHOICE: Options = {None: None}


def options_of(
    settings: Settings, country: Determination, asked: Sensitivity, *, uses_betas: bool
) -> dict[str, Options]:
    """Each choice's options. `uses_betas` says that the study's own figures rest on the peers, even if no WACC does."""
    rate, beta, wacc = country.risk_free, settings.beta, country.wacc
    averaged = _averaged(country)
    has_debt_beta = False
    if wacc:
        is_group_given = wacc.measured_beta == "decomposition" and isinstance(
            getattr(settings.decomposition, "group", 0), float
        )
        uses_betas |= bool(wacc.measured_beta and not is_group_given) or isinstance(wacc.gearing, str)
        has_debt_beta = settings.unlevering == "constant-gearing" and wacc.equity_beta is None
        has_debt_beta = has_debt_beta and settings.known_debt_beta(wacc) is not None
    beta = beta if uses_betas else None
    own_debt_betas = {settings.known_debt_beta(peer) for peer in settings.peers if beta} - {None}
    own_debt_betas |= {settings.debt_beta_of(wacc)} if wacc and has_debt_beta else set()
    own_debt_beta = own_debt_betas.pop() if len(own_debt_betas) == 1 else None
    found = {
        "averaging": averaged and _windows(next(iter(averaged.values())).window, asked.averaging),
        "beta_window": beta and _beta_windows(beta.windows, asked.beta_window),
        "frequency": beta and _frequencies(beta.frequencies, asked.frequency),
        "estimator": beta and _listed(estimator_of(beta), asked.estimator),
        "statistic": beta and _listed(beta.statistic, asked.statistic),
        "debt_beta": has_debt_beta
        and _listed(own_debt_beta, asked.debt_beta, lambda value: OWN_DEBT_BETAS if value is None else f"{value:g}"),
        "term_uplift": rate and _listed(rate.term_uplift, asked.term_uplift, percent),
        "qe_uplift": rate and _listed(rate.qe_uplift, asked.qe_uplift, percent),
        "trailing_years": country.trailing_debt
        and _listed(country.trailing_debt.years, asked.trailing_years, lambda years: count(years, "year")),
    }
    return {name: options or NO_CHOICE for name, options in found.items()}


def averaged_over(country: Determination, length: str) -> Determination:
    """The country with this length for the risk-free rate's window and each that equals it, as in a study file."""
    averaged = _averaged(country)
    own = window_key(next(iter(averaged.values())).window)
    moved = {
        name: table.model_copy(update={"window": length})
        for name, table in averaged.items()
        if window_key(table.window) == own
    }
    return country.model_copy(update=moved)


def trailing_over(country: Determination, years: int | None) -> Determination:
    if not (years and country.trailing_debt):
        return country
    return country.model_copy(update={"trailing_debt": country.trailing_debt.over(years)})


def estimator_of(method: BetaMethod) -> str:
    parts = ["dimson"] if method.estimator == "dimson" else []
    if method.adjusted_by != "none":
        parts.append(method.adjusted_by)
    return "+".join(parts) or "ols"


def estimated_by(method: BetaMethod, estimator: str) -> BetaMethod:
    adjustment = next((name for name in ("blume", "vasicek") if name in estimator), "none")
    return method.model_copy(
        update={"estimator": "dimson" if "dimson" in estimator else "ols", "adjustment": adjustment}
    )


def _averaged(country: Determination) -> dict[str, Any]:
    rate, inflation, debt = country.risk_free, country.inflation, country.debt_premium
    tables = {
        "risk_free": rate if rate and rate.is_averaged else None,
        "debt_premium": debt if debt and any(debt.references()) else None,
        "inflation": inflation if inflation and inflation.is_averaged else None,
    }
    return {name: table for name, table in tables.items() if table}


def _windows(own: str, others: Iterable[str]) -> Options:
    """The options of a window. Each ends where the study's does, so that they differ in their length alone."""
    alike = (str(parse_window(other).ending_like(parse_window(own))) for other in others)
    return _listed(own, alike, str, window_key)


def _beta_windows(own: Sequence[str], others: Sequence[str]) -> Options:
    """Where the study weighs several windows, its own option is None, and the lengths end where its first does."""
    if len(own) == 1:
        return _windows(own[0], others)
    alike = (str(parse_window(other).ending_like(parse_window(own[0]))) for other in others)
    return {WEIGHED: None, **{window: window for window in alike}}


def _frequencies(own: Sequence[str], others: Sequence[str]) -> Options:
    return _listed(own[0] if len(own) == 1 else None, others, lambda frequency: frequency or WEIGHED)


def _listed(
    own: Option,
    others: Iterable[Option],
    label: Callable[[Option], str] = str,
    same: Callable[[Any], Any] | None = None,
) -> Options:
    distinct: dict[Any, Option] = {}
    for option in (own, *others):
        distinct.setdefault((same or label)(option), option)
    return {label(option): option for option in distinct.values()}
