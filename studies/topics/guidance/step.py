"""Warn where a study goes against its method's advice, or joins figures that do not match."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Protocol

from ....data.columns import RATE
from ....data.datasets import YIELDS
from ....data.findings import Finding
from ....estimators.formulas.graph import Graph
from ....estimators.usual import unstated_basis
from ....sources.catalogue.entries import EURO_AREA
from ....transforms.rates import single_value, to_nominal
from ....transforms.units import percent
from ....transforms.window_rules import BUSINESS_DAYS, parse_window
from ....transforms.windows import latest_day, years_in
from ...evidence.evidence import Evidence
from ...evidence.mismatches import Traits, terms_differ
from ..debt.settings import DebtPremium
from ..equity_premium.settings import History
from ..inflation.settings import Inflation
from ..own_figures.settings import OwnFigure
from ..risk_free.settings import RiskFree
from ..topic import Context
from ..wacc.settings import Case, Judgements
from .settings import Guidance

# Half way from the 10-year yield that the uplift is for to the 20-year one that it stands in for.
_NEEDS_NO_TERM_UPLIFT_YEARS = 15
_ROUNDING = 1e-9
_TWO_DAYS = 2 / 365
_NOUNS = {"inflation": "Inflation", "debt_premium": "The debt premium", "trailing_debt": "The trailing average"}
_NOMINAL_RATES = ("cost_of_debt", "new_debt_cost", "embedded_cost", "bond_yield", "trailing_cost_of_debt")

Figures = Mapping[str, float]


class Advised(Protocol):
    """The tables on which a method gives advice."""

    method: str
    guidance: Guidance
    risk_free: RiskFree | None
    inflation: Inflation | None
    erp: History | None
    debt_premium: DebtPremium | None
    wacc: Judgements | None
    figures: dict[str, OwnFigure]


def guidance_step(settings: Advised, context: Context) -> None:
    record, figures = context.record, context.record.figures.ready_values()
    traits = {name: context.outcomes.get(name, Traits()) for name in ("risk_free", *_NOUNS)}
    record.findings += _against_guidance(settings, figures)
    record.findings += _outside_ranges(settings, record.figures)
    record.findings += _mismatches(settings, traits, figures, context.as_of)
    record.findings += _averages_on_another_basis(settings, record.figures, context.evidence)


def _averages_on_another_basis(settings: Advised, graph: Graph, evidence: Evidence) -> Iterator[Finding]:
    """Each own figure that puts the mean of nominal yields in the place of a real rate, or the reverse."""
    of_yield = settings.risk_free and settings.risk_free.basis
    bases = dict.fromkeys(_NOMINAL_RATES, "nominal") | {"risk_free": of_yield, "risk_free_as_quoted": of_yield}
    for name, own in settings.figures.items():
        read = own.average and evidence.read.get((YIELDS.name, own.average.label))
        if read and graph.has_built_in(name):
            wanted = "real" if name.startswith("real_") else bases.get(name)
            if wanted and (basis := single_value(read.rows, "basis")) not in (None, wanted):
                message = f"Averages {basis} yields, but enters as a {wanted} rate. Check the series and its basis."
                yield _warning("mixed-basis", f"figures.{name}", message)


def _warning(code: str, subject: str, message: str, figure: str | None = None, effect: float | None = None) -> Finding:
    """`effect` is how far `figure` would move if the advice were taken."""
    return Finding("warning", code, subject, message, effect, None if effect is None else figure)


def _against_guidance(settings: Advised, figures: Figures) -> Iterator[Finding]:
    guidance, method, risk_free = settings.guidance, settings.method, settings.risk_free
    if risk_free:
        if risk_free.is_averaged:
            yield from _odd_averaging(risk_free.window, guidance, method)
        largest = guidance.max_qe_uplift
        uplifts = [figures.get("qe_uplift", risk_free.qe_uplift), *_in_cases(settings, "qe_uplift")]
        if largest is not None and (odd := [rate for rate in uplifts if not 0 <= rate <= largest + _ROUNDING]):
            advice = f"0 to {largest * 1e4:g}bp" if largest else "none"
            message = f"Is {odd[0] * 1e4:g}bp, where {method} advises {advice}."
            advised = min(max(uplifts[0], 0), largest)
            yield _warning("qe-uplift", "risk_free.qe_uplift", message, "qe_uplift", advised - uplifts[0])
    if not settings.wacc or "gearing" not in figures:
        return
    gearing, highest, widest = figures["gearing"], guidance.max_gearing, guidance.max_gearing_gap
    if highest is not None and (most := max([gearing, *_in_cases(settings, "gearing")])) > highest + _ROUNDING:
        message = f"Reaches {most:.1%}, where {method} advises at most {percent(highest)}."
        yield _warning("high-gearing", "wacc.gearing", message, "gearing", min(highest - gearing, 0))
    if widest is not None and abs(gearing - (peers := figures.get("peer_gearing", gearing))) > widest + _ROUNDING:
        message = f"Is {gearing:.1%}; {method} advises at most {widest * 100:g} points from the peers' {peers:.1%}."
        yield _warning("gearing-gap", "wacc.gearing", message, "gearing", peers - gearing)
    if settings.erp and settings.wacc.erp == "history" and not guidance.geometric_erp:
        history = settings.erp
        if history.mean == "geometric" or (history.mean == "blended" and not history.arithmetic_weight):
            yield _warning("geometric-erp", "erp.mean", f"Is the geometric mean alone, which {method} advises against.")


def _odd_averaging(window: str, guidance: Guidance, method: str) -> Iterator[Finding]:
    shortest, longest = guidance.min_averaging, guidance.max_averaging
    if longest and years_in(window) > years_in(longest) + _slack(window, longest):
        message = f"Averages over {window}, where {method} advises at most {longest}."
        yield _warning("long-average", "risk_free.window", message)
    if shortest and years_in(window) < years_in(shortest) - _slack(window, shortest):
        message = f"Averages over {window}, where {method} advises at least {shortest}."
        yield _warning("short-average", "risk_free.window", message)


def _slack(window: str, limit: str) -> float:
    """Months and years differ in length, but a count of business days is exact."""
    return _ROUNDING if parse_window(window).unit == parse_window(limit).unit == BUSINESS_DAYS else _TWO_DAYS


def _outside_ranges(settings: Advised, graph: Graph) -> Iterator[Finding]:
    for name, (low, high) in settings.guidance.ranges.items():
        if graph.is_ready(name) and not low - _ROUNDING <= (value := graph[name]) <= high + _ROUNDING:
            shown = percent if graph.figures[name].unit == RATE else "{:.4g}".format
            message = f"Is {shown(value)}, where {settings.method} has {shown(low)} to {shown(high)}."
            yield _warning("outside-range", name, message, name, min(max(value, low), high) - value)


def _in_cases(settings: Advised, name: str) -> list[float]:
    cases = (settings.wacc.low, settings.wacc.high) if settings.wacc else ()
    return [value for case in cases if (value := getattr(case, name, None)) is not None]


def _mismatches(settings: Advised, traits: Mapping[str, Traits], figures: Figures, as_of: date) -> Iterator[Finding]:
    if settings.inflation and (prices := traits["inflation"]).currency == "EUR" and prices.place:
        scope = "euro-wide" if prices.place == EURO_AREA else "local"
        if scope != settings.inflation.scope:
            message = (
                f'Is that of {prices.place}, where scope is "{settings.inflation.scope}". If that is meant, set scope.'
            )
            yield _warning("inflation-scope", "inflation", message)
    if not settings.risk_free:
        return
    base = traits["risk_free"]
    for name, noun in _NOUNS.items():
        # Another currency is a fault under any method.
        other = traits[name] if settings.guidance.match_risk_free else Traits(traits[name].currency)
        yield from _unlike(name, noun, other, base, as_of)
    if figures.get("term_uplift") and (base.tenor_years or 0) >= _NEEDS_NO_TERM_UPLIFT_YEARS:
        message = f"Lifts a 10-year yield to 20 years, but the yield's term is {base.tenor_years:.4g}. Consider 0bp."
        yield _warning("term-mismatch", "risk_free.term_uplift", message, "term_uplift", -figures["term_uplift"])
    if (
        settings.wacc
        and settings.wacc.erp == "history"
        and settings.erp
        and settings.erp.over == "bill"
        and (base.tenor_years or 0) > 1
    ):
        message = f"Is measured over bills, but is added to a yield of {base.tenor_years:.4g} years."
        yield _warning("term-mismatch", "wacc.erp", message)
    if settings.wacc:
        for doubt in _doubts_on_debt(settings.wacc, settings.risk_free.basis, figures):
            if doubt.code != "cheap-debt" or settings.guidance.debt_above_risk_free:
                yield doubt
    debt = settings.debt_premium
    is_unstated = debt and isinstance(debt.embedded_cost, float) and not debt.embedded_cost_basis
    if debt and is_unstated and settings.risk_free.basis == "real" and "inflation" in figures:
        figure = "embedded_cost" if figures["embedded_cost"] == debt.embedded_cost else None
        remedy = 'embedded_cost_basis = "real" or "nominal"'
        yield unstated_basis(debt.embedded_cost, figures["inflation"], "debt_premium.embedded_cost", figure, remedy)


def _windows_differ(window: str, other: str, as_of: date) -> bool:
    ends_apart = latest_day(as_of, window) != latest_day(as_of, other)
    return ends_apart or abs(years_in(window) - years_in(other)) > _TWO_DAYS


def _unlike(name: str, noun: str, other: Traits, base: Traits, as_of: date) -> Iterator[Finding]:
    if other.currency and base.currency not in (None, other.currency):
        yield _warning(
            "currency-mismatch", name, f"{noun} is for {other.currency}, and the risk-free rate for {base.currency}."
        )
    if terms_differ(other.tenor_years, base.tenor_years):
        terms = f"{other.tenor_years:.4g} years, and the risk-free rate {base.tenor_years:.4g}"
        yield _warning("term-mismatch", name, f"{noun} has a term of {terms}.")
    if other.window and base.window and _windows_differ(other.window, base.window, as_of):
        message = f"{noun} is averaged over {other.window}, and the risk-free rate over {base.window}."
        yield _warning("window-mismatch", name, message)


def _doubts_on_debt(wacc: Judgements, risk_free_basis: str, figures: Figures) -> Iterator[Finding]:
    """Check each cost of debt that the study gives, as it may be real where it is taken as nominal."""
    for place, case in (("wacc", wacc), ("wacc.low", wacc.low), ("wacc.high", wacc.high)):
        if not case or not isinstance(case.cost_of_debt, float):
            continue
        subject, known = f"{place}.cost_of_debt", dict(figures)
        if wacc.terms == "real" and "inflation" not in figures:
            if case is wacc and risk_free_basis == "real" and case.cost_of_debt < (floor := figures["risk_free"]):
                message = f"Is {case.cost_of_debt:.2%} real, under the risk-free {floor:.2%}. Check both."
                yield _warning("cheap-debt", subject, message)
            continue
        if_real = None
        if case is wacc and figures["cost_of_debt"] == case.cost_of_debt and "inflation" in figures:
            if_real = to_nominal(case.cost_of_debt, figures["inflation"]) - case.cost_of_debt
        if wacc.terms == "nominal":
            yield from _mixed_basis(subject, risk_free_basis, wacc.cost_of_debt_basis, if_real)
        if isinstance(case, Case):
            known |= case.changes()
            if wacc.cost_of_debt_basis == "real":
                known["cost_of_debt"] = to_nominal(case.cost_of_debt, known["inflation"])
        cost, floor = known["cost_of_debt"], known["risk_free"]
        if risk_free_basis == "real":
            floor = to_nominal(floor, known["inflation"])
        if cost < floor:
            message = f"Is {cost:.2%} nominal, under the risk-free {floor:.2%}. Check that it is not real."
            yield _warning("cheap-debt", subject, message, "cost_of_debt", if_real)


def _mixed_basis(subject: str, risk_free: str, cost_of_debt: str | None, if_real: float | None) -> Iterator[Finding]:
    if risk_free == (cost_of_debt or "nominal"):
        return
    message = f"Is {cost_of_debt or 'taken as nominal'}, beside a {risk_free} risk-free rate; the real one is inflated."
    if cost_of_debt:
        yield Finding("note", "mixed-basis", subject, message)
    else:
        message += " Confirm that with cost_of_debt_basis."
        yield _warning("mixed-basis", subject, message, "cost_of_debt", if_real)
