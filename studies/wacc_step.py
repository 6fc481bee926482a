"""The step of an estimate that puts the measured parameters and the study's judgements together."""

from dataclasses import asdict

from ..data.findings import Finding
from ..estimators.cost_of_capital import wacc
from .run import GIVEN, LABELS, Record
from .settings import Judgements, RiskFree, Settings


def wacc_step(settings: Settings, given: Judgements, risk_free: RiskFree, record: Record) -> None:
    _record_judgements(settings, given, record)
    known = record.figures
    debt_uplifts = [name for name in ("term_uplift", "qe_uplift") if getattr(risk_free, f"{name}_enters") == "both"]
    result = wacc(
        risk_free=known["risk_free"],
        risk_free_basis=risk_free.basis,
        equity_uplift=known["term_uplift"] + known["qe_uplift"],
        debt_uplift=sum(known[name] for name in debt_uplifts),
        erp=given.erp,
        gearing=known["gearing"],
        tax=given.tax,
        debt_shield_tax=given.debt_shield_tax,
        equity_beta=given.equity_beta,
        asset_beta=known.get("asset_beta"),
        debt_beta=known.get("debt_beta"),
        cost_of_debt=given.cost_of_debt,
        debt_premium=known["debt_premium"] if given.cost_of_debt is None else None,
        inflation=known.get("inflation"),
    )

    inflated, inflation = (", inflated", ["inflation"]) if risk_free.basis == "real" else ("", [])
    costs = ["cost_of_equity", "cost_of_debt", "gearing"]
    debt_terms = ["risk_free", *debt_uplifts, "debt_premium"]
    formulas = {
        "equity_beta": ("Asset beta relevered at the gearing", ["asset_beta", "debt_beta", "gearing"]),
        "cost_of_equity": (
            f"Risk-free + uplifts + equity beta x ERP{inflated}",
            ["risk_free", "term_uplift", "qe_uplift", "equity_beta", "erp", *inflation],
        ),
        "cost_of_debt": (" + ".join(LABELS[name] for name in debt_terms) + inflated, [*debt_terms, *inflation]),
        "nominal_pre_tax": ("Post-tax / (1 - t)", ["nominal_post_tax", "tax"]),
        "nominal_post_tax": (
            "Ke (1 - g) + Kd (1 - t) g" + ("" if given.debt_shield_tax is None else ", t of the debt shield"),
            [*costs, "tax" if given.debt_shield_tax is None else "debt_shield_tax"],
        ),
        "nominal_vanilla": ("Ke (1 - g) + Kd g", costs),
    }
    for name, value in asdict(result).items():
        if getattr(given, name, None) is not None:
            record.figure(name, value, GIVEN)
        elif name in formulas:
            record.figure(name, value, *formulas[name])
        elif value is not None:
            nominal = name.removeprefix("real_") if "cost" in name else name.replace("real_", "nominal_")
            record.figure(name, value, "Fisher", [nominal, "inflation"])


def _record_judgements(settings: Settings, given: Judgements, record: Record) -> None:
    known = record.figures
    for name in ("erp", "tax", "debt_shield_tax", "asset_beta"):
        if getattr(given, name) is not None:
            record.figure(name, getattr(given, name), GIVEN)
    if given.asset_beta is None and given.equity_beta is None:
        record.figure("asset_beta", known["peer_asset_beta"], "The peers'", ["peer_asset_beta"])
    if given.gearing == "peers":
        record.figure("gearing", known["peer_gearing"], "The peers'", ["peer_gearing"])
    else:
        record.figure("gearing", given.gearing, GIVEN)
    if (debt_beta := settings.debt_beta_of(given)) is not None:
        record.figure("debt_beta", debt_beta, f"For a rating of {given.rating}" if given.rating else GIVEN)

    for judged, measured in (
        ("asset_beta", "peer_equity_beta"),
        ("equity_beta", "peer_equity_beta"),
        ("cost_of_debt", "debt_premium"),
    ):
        if getattr(given, judged) is not None and measured in known:
            message = "The WACC uses this judgement; the estimate beside it is evidence only."
            record.findings.append(Finding("warning", "judgement", f"wacc.{judged}", message))
