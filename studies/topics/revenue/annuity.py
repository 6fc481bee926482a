"""The tilted annuity at the rate that fits the curve, beside the usual choices of rate."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from ....data.errors import EvidenceError, InputError, concerning
from ....data.findings import Finding
from ....estimators.annuities import annuity_schedule, building_blocks, consistent_rate, reset_rates, tilted_annuity
from ....estimators.formulas.graph import BUILT_IN, Graph
from ....estimators.zero_curves import discount_factors, yearly_spots
from ....transforms.rates import to_nominal, to_real
from ...record.record import Record
from ..risk_free.settings import RiskFree
from ..topic import Context
from ..wacc.model import WaccModel
from .settings import Annuity, in_unit, nominal_figure
from .tables import ANNUITY_RATES, ANNUITY_SCHEDULE
from .zero_curve import CONVERTED, WEDGE, Quoted, in_nominal_terms, zero_curve

_USUAL_TERM = 10
_FAR_FROM_RISK_FREE = 0.005
_UPLIFT = "risk_free_forward_uplift"
_AS_QUOTED = (BUILT_IN + "risk_free_as_quoted", "risk_free_as_quoted")


class _WithRiskFree(Protocol):
    """What an annuity reads of a study. Without a curve of its own, it takes that of [risk_free]."""

    annuity: Annuity | None
    risk_free: RiskFree | None


@concerning("[annuity]")
def annuity_step(settings: _WithRiskFree, context: Context) -> None:
    method, risk_free, model = settings.annuity, settings.risk_free, context.outcomes.get("wacc")
    as_of, evidence, record = context.as_of, context.evidence, context.record
    assert method
    if method.tilt is not None:
        record.given("tilt", method.tilt, "annuity.tilt")
    elif "inflation" in record.figures:
        record.alias("tilt", "inflation", "Inflation")
    life, tilt = method.life, record.figures["tilt"]
    figure = nominal_figure(method.wacc)
    if method.wacc == "none" or method.rate is not None:
        model = None
    elif not model and figure in record.figures:
        raise InputError('only a WACC from [wacc] can move along the curve. Add that table, or set wacc = "none".')
    record.require_built_in("the annuity's schedule", "annuity_risk_free", "first_payment")
    is_given = bool(method.curve or method.points or method.yields)
    if method.rate is not None:
        curve = Quoted({float(life): method.rate}, "a flat curve, given in the study", is_flat=True)
    elif is_given:
        curve = zero_curve(method, risk_free, as_of, evidence, record)
    elif risk_free and risk_free.curve:
        curve = zero_curve(method, risk_free, as_of, evidence, record)
        _warn_if_set_aside(curve, risk_free, record)
    else:
        flat = {float(life): record.figures["risk_free"]}
        curve = Quoted(flat, "a flat curve at the risk-free rate", ["risk_free"], is_flat=True)
        curve = in_nominal_terms(curve, record) if risk_free and risk_free.basis == "real" else curve
        message = "There is no curve, so it is taken as flat and all choices of rate agree. Add one under [annuity]."
        record.warn("flat-curve", "annuity", message)
    _record_ends(method, curve, record)
    yearly_spots(curve.rates, life, method.beyond)  # Raises if the curve is too short and may not run on.
    terms = {"regulatory-period": min(method.reset, life), "asset-life": life, "10-year": _USUAL_TERM}
    spots = yearly_spots(curve.rates, max(terms.values()), "flat-spot" if method.beyond == "refuse" else method.beyond)
    rates = _waccs(model, curve, spots, figure, record) if model else spots

    inputs, text = ["tilt", *curve.inputs], f"Over {life} years on {curve.text}"
    if model:
        term = risk_free.tenor_years(as_of) if risk_free else _USUAL_TERM
        _record_level(curve, term, model, record, is_given=is_given)
        if not curve.is_flat:
            _record_fixed_costs(model.graph, figure, record)
        record.figure("annuity_risk_free", consistent_rate(spots[:life], tilt), text, inputs)
        text, inputs = f"The same, with the {method.wacc} WACC at each year's spot rate", [*inputs, figure]
    record.figure("annuity_rate", consistent_rate(rates[:life], tilt), text, inputs)
    record.derive("first_payment", method, f"On a value of {method.value:,.10g}{in_unit(method.unit)}")
    _record_tables(method, terms, spots, rates, record)


def _record_tables(
    method: Annuity, terms: Mapping[str, int], spots: np.ndarray, rates: np.ndarray, record: Record
) -> None:
    """The schedules, and what each choice of rate recovers. `rates` are the discount rates at the `spots`."""
    life, rate, tilt = method.life, record.figures["annuity_rate"], record.figures["tilt"]
    schedules = {
        "annuity": annuity_schedule(method.value, rate, tilt, life),
        "building-blocks": building_blocks(method.value, reset_rates(rates[:life], method.reset)),
    }
    for name, years in schedules.items():
        record.add(
            ANNUITY_SCHEDULE, years.reset_index().assign(method=name, spot=spots[:life], discount_rate=rates[:life])
        )

    chosen = [("consistent", None, rate), *((name, term, rates[term - 1]) for name, term in terms.items())]
    options = [(name, term, own, tilted_annuity(method.value, own, tilt, life)) for name, term, own in chosen]
    blocks = schedules["building-blocks"]
    options.append(("building-blocks", None, blocks["rate"].iloc[0], blocks["payment"].to_numpy()))
    for name, term, own, payments in options:
        # What rounding leaves of a zero would show as -0.00.
        error = round(float(payments @ discount_factors(rates[:life])) / method.value - 1, 12) + 0.0
        row = {"choice": name, "term_years": term, "rate": own, "first_payment": payments[0]}
        record.add(ANNUITY_RATES, [row | {"npv": error * method.value, "of_value": error}])


def _waccs(model: WaccModel, curve: Quoted, spots: np.ndarray, figure: str, record: Record) -> np.ndarray:
    replaced = _rate_on_the_curve(model.graph, curve)
    if replaced in _AS_QUOTED:
        message = "In the WACC, each spot rate stands for the yield as quoted, and so takes any forward uplift."
        record.note(CONVERTED, "annuity", message)
    return np.array([_wacc_at(model, replaced, spot, figure) for spot in spots])


def _rate_on_the_curve(graph: Graph, curve: Quoted) -> str:
    """The figure whose place each spot rate takes: the yield before all that the study does to the risk-free rate."""
    if "risk_free" in curve.inputs:
        return "risk_free"
    entering = graph.under(["risk_free"])
    earliest_first = (*_AS_QUOTED, BUILT_IN + "risk_free", "risk_free")
    return next(name for name in earliest_first if name in entering and graph.has_built_in(name))


def _wacc_at(model: WaccModel, risk_free: str, spot: float, figure: str) -> float:
    """The WACC with a nominal spot rate in the place of the figure `risk_free`, on that figure's basis and index."""
    rate = to_real(spot, model.graph["inflation"]) if model.method.risk_free_basis == "real" else spot
    if risk_free in _AS_QUOTED and model.graph.has_built_in(WEDGE):
        rate = to_real(rate, model.graph[WEDGE])
    try:
        return model.with_values({risk_free: rate}).graph[figure]
    except InputError as error:
        raise EvidenceError(f"the curve gives no WACC: {error}") from None


def _warn_if_set_aside(curve: Quoted, risk_free: RiskFree, record: Record) -> None:
    """Warn where the annuity takes the curve of [risk_free], though the study's risk-free rate is not read from it."""
    is_replaced = record.figures.is_own(_rate_on_the_curve(record.figures, curve))
    if is_replaced or risk_free.fallback != "none":
        cause = "the study's own figure" if is_replaced else f'the fallback "{risk_free.fallback}"'
        message = (
            f"Takes the curve of [risk_free], and so does not follow {cause}, which gives the risk-free rate. Give "
            "the curve that is meant under [annuity]."
        )
        record.warn("other-curve", "annuity", message)


def _record_ends(method: Annuity, curve: Quoted, record: Record) -> None:
    first, last = min(curve.rates), max(curve.rates)
    if curve.is_flat:
        return
    if last < max(method.life, _USUAL_TERM):
        rule = "forward" if method.beyond == "flat-forward" else "spot"
        message = f"The curve ends at {last:g} years, and its last {rule} rate runs on."
        record.findings.append(Finding("warning" if last < method.life else "note", "curve-end", "annuity", message))
    if first > 1:
        message = f"The curve starts at {first:g} years, and that rate stands for the years before."
        record.warn("curve-start", "annuity", message)


def _record_level(curve: Quoted, term: float, model: WaccModel, record: Record, *, is_given: bool) -> None:
    """Warn where the curve is of another market, or `is_given` under [annuity] and seems to hold the uplift already."""
    graph, tenors = model.graph, sorted(curve.rates)
    there = np.interp(term, tenors, [curve.rates[years] for years in tenors])
    takes_uplift = _rate_on_the_curve(graph, curve) in _AS_QUOTED and graph.has_built_in(_UPLIFT)
    uplifted = _nominal_risk_free(model)
    own = _nominal_risk_free(model.with_values({_UPLIFT: 0.0})) if takes_uplift else uplifted
    rate = "the nominal risk-free rate" + (" before its forward uplift" if takes_uplift else "")
    levels = f"The curve has {there:.2%} at {term:.3g} years, and {rate} is {own:.2%}."
    if is_given and takes_uplift and abs(there - uplifted) < abs(there - own):
        remedy = "The WACC adds the uplift to the curve. If the curve holds it already, take it out."
        record.warn("curve-mismatch", "annuity", f"{levels} {remedy}")
    elif abs(there - own) > _FAR_FROM_RISK_FREE:
        record.warn("curve-mismatch", "annuity", f"{levels} Check that it belongs.")


def _nominal_risk_free(model: WaccModel) -> float:
    rate = model.graph["risk_free"]
    return to_nominal(rate, model.graph["inflation"]) if model.method.risk_free_basis == "real" else rate


def _record_fixed_costs(graph: Graph, figure: str, record: Record) -> None:
    """Warn of a cost that the curve does not enter."""
    if not all("risk_free" in graph.under([name]) for name in (figure, "cost_of_equity")):
        message = "The study's own figures keep the risk-free rate out of the cost of equity, and so the curve too."
        record.warn("fixed-equity-cost", "annuity", message)
    if "risk_free" not in graph.under(["cost_of_debt"]):
        message = "The cost of debt is no premium over the risk-free rate, so it stays the same along the curve."
        record.warn("fixed-debt-cost", "annuity", message)
