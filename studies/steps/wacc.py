"""Put the measured parameters and the study's judgements together: the WACC, its range and its cross-check."""

from dataclasses import dataclass

from ...data.errors import EvidenceError, InputError
from ...data.findings import Finding
from ...estimators.cost_of_capital import ERP_RANGE, Wacc
from ...transforms.rates import to_nominal, to_real
from ..figures import GIVEN, LABELS
from ..run import Record
from ..sections.wacc import Case, Judgements
from ..settings import Determination, Settings
from ..tables.results import WACC_CASES
from ..wacc_model import ALL_DEBT, WaccModel

# The figure that each choice of beta takes, the one whose interval gives its range, and its description.
_BETAS = {
    "peers": ("peer_asset_beta", "peer_asset_beta", "The peers'"),
    "incumbent": ("incumbent_asset_beta", "incumbent_asset_beta", "The incumbent's"),
    "incumbent-upper-bound": ("incumbent_upper_asset_beta", "incumbent_asset_beta", "The incumbent's upper bound"),
    "pure-play": ("pure_play_asset_beta", "pure_play_asset_beta", "The pure play's"),
    "decomposition": ("residual_asset_beta", "residual_asset_beta", "From the decomposition"),
}
_GEARINGS = {"peers": ("peer_gearing", "The peers'"), "incumbent": ("incumbent_gearing", "The incumbent's")}
_RELEVERED = {"constant-gearing": "", "miller": " by Miller", "hamada": " by Hamada"}


def solved(model: WaccModel, place: str) -> Wacc:
    try:
        return model.solve()
    except InputError as error:
        raise EvidenceError(f"{place}: {error}") from None


@dataclass(frozen=True)
class WaccStep:
    settings: Settings
    determination: Determination
    given: Judgements
    record: Record

    def model(self) -> WaccModel:
        self._record_judgements()
        return WaccModel.of(vars(self.determination), self.settings.unlevering, self.record.figures)

    def apply(self) -> None:
        point = self.model()
        self._record_results(solved(point, "[wacc]"), point)
        if self.record.keeps_evidence:
            self._record_cases(point)
        if self.given.market_return is not None:
            self._record_cross_check(point)

    def _record_judgements(self) -> None:
        given, record = self.given, self.record
        if given.erp == "history":
            record.figure("erp", record.needed("historical_erp"), "The historical mean", ["historical_erp"])
        for name in ("erp", "tax", "debt_shield_tax", "asset_beta"):
            if isinstance(value := getattr(given, name), float):
                record.figure(name, value, GIVEN)
        if given.ecapm_alpha:
            record.figure("ecapm_alpha", given.ecapm_alpha, GIVEN)
        if given.measured_beta:
            source, _, text = _BETAS[given.measured_beta]
            record.figure("asset_beta", record.needed(source), text, [source])
        if isinstance(given.gearing, str):
            source, text = _GEARINGS[given.gearing]
            record.figure("gearing", record.needed(source), text, [source])
        else:
            record.figure("gearing", given.gearing, GIVEN)
        if given.equity_beta is None:
            is_by_rating = self.settings.debt_beta == "by-rating" and self.settings.unlevering == "constant-gearing"
            text = f"For a rating of {given.rating}" if is_by_rating else "The same for every rating"
            record.figure("debt_beta", self.settings.debt_beta_of(given), text if given.debt_beta is None else GIVEN)

        debt = self.determination.debt_premium
        for judged, measured in (
            ("asset_beta", "peer_equity_beta"),
            ("equity_beta", "peer_equity_beta"),
            ("cost_of_debt", "bond_yield" if debt and debt.new_debt == "bond-yields" else "debt_premium"),
        ):
            if getattr(given, judged) is not None and measured in record.figures:
                message = "The WACC uses this judgement; the estimate beside it is evidence only."
                record.findings.append(Finding("warning", "judgement", f"wacc.{judged}", message))

    def _record_results(self, result: Wacc, point: WaccModel) -> None:
        given, is_deflated = self.given, point.is_deflated
        inflated, inflation = (", inflated", ["inflation"]) if point.is_real else ("", [])
        costs, debt_terms = (
            ["cost_of_equity", "cost_of_debt", "gearing"],
            ["risk_free", *point.debt_uplifts, "debt_premium"],
        )
        debt_text, is_hamada = " + ".join(LABELS[name] for name in debt_terms), self.settings.unlevering == "hamada"
        rate, alpha = "real_risk_free" if is_deflated else "risk_free", ["ecapm_alpha"] if given.ecapm_alpha else []
        capm = "alpha + equity beta x (ERP - alpha)" if alpha else "equity beta x ERP"
        shield = "tax" if given.debt_shield_tax is None else "debt_shield_tax"
        formulas = {
            "equity_beta": (
                f"Asset beta relevered{_RELEVERED[self.settings.unlevering]} at the gearing",
                ["asset_beta", "debt_beta", "gearing", *[shield] * is_hamada],
            ),
            "cost_of_equity": (
                f"{'Real risk-free' if is_deflated else 'Risk-free'} + uplifts + {capm}{inflated}",
                [rate, "term_uplift", "qe_uplift", "equity_beta", "erp", *alpha, *inflation],
            ),
            "cost_of_debt": (debt_text, debt_terms) if is_deflated else (debt_text + inflated, debt_terms + inflation),
            "nominal_pre_tax": ("Post-tax / (1 - t)", ["nominal_post_tax", "tax"]),
            "nominal_post_tax": (
                "Ke (1 - g) + Kd (1 - t) g" + ", t of the debt shield" * (shield != "tax"),
                [*costs, shield],
            ),
            "nominal_vanilla": ("Ke (1 - g) + Kd g", costs),
        }
        if "bond_yield" in point.values:
            formulas["cost_of_debt"] = "The own bonds' yield", ["bond_yield"]
        if extras := [name for name in ALL_DEBT if name in point.values]:
            self.record.figure("new_debt_cost", point.with_new_debt().cost_of_debt, *formulas["cost_of_debt"])
            text = "New and embedded debt by their shares" if "embedded_share" in point.values else "New debt"
            formulas["cost_of_debt"] = text + ", plus fees" * ("debt_fees" in point.values), ["new_debt_cost", *extras]
        for name, value in vars(result).items():
            if name in point.values and name == "cost_of_debt" and given.cost_of_debt_basis == "real":
                self.record.figure(name, value, f"{GIVEN} as real, and inflated", ["inflation"])
            elif getattr(given, name, None) is not None:
                self.record.figure(name, value, GIVEN)
            elif name in formulas:
                self.record.figure(name, value, *formulas[name])
            elif value is not None:
                nominal = name.removeprefix("real_") if "cost" in name else name.replace("real_", "nominal_")
                self.record.figure(name, value, "Fisher", [nominal, "inflation"])

    def cases(self, point: WaccModel) -> dict[str, WaccModel]:
        low, high = self._case(point, self.given.low, "low"), self._case(point, self.given.high, "high")
        return {"low": low, "point": point, "high": high}

    def _record_cases(self, point: WaccModel) -> None:
        record, cases = self.record, self.cases(point)
        if all(values == point for values in cases.values()):
            return
        results = {name: solved(values, f"[wacc.{name}]") for name, values in cases.items()}
        for name, result in results.items():
            figures = {**cases[name].values, **vars(result)}
            rows = [
                {"case": name, "figure": figure, "value": figures[figure]} for figure in LABELS if figure in figures
            ]
            record.add(WACC_CASES, [row for row in rows if row["value"] is not None])
        low, middle, high = (result.nominal_pre_tax for result in results.values())
        if not low - 1e-12 <= middle <= high + 1e-12:
            message = f"The low, point and high cases are out of order: {low:.2%}, {middle:.2%}, {high:.2%} before tax."
            record.findings.append(Finding("warning", "case-order", "wacc", message))

    def _case(self, point: WaccModel, case: Case | None, end: str) -> WaccModel:
        case, source = case or Case(), self.given.measured_beta
        changed = {name: value for name, value in vars(case).items() if isinstance(value, float)}
        interval = self.record.intervals.get(_BETAS[source][1]) if source else None
        if interval and case.asset_beta == "interval" and case.equity_beta is None:
            changed["asset_beta"] = getattr(interval, end)
        return point.changed(changed)

    def _record_cross_check(self, point: WaccModel) -> None:
        """The ERP, cost of equity and WACC if the market's whole return stays constant, and not its premium."""
        given, record = self.given, self.record
        is_history, inflation = given.market_return == "history", point.values.get("inflation", 0.0)
        stated = record.needed("historical_market_return") if is_history else given.market_return
        is_real = given.market_return_basis == "real"
        total = to_nominal(stated, inflation) if is_real else stated
        inputs = ["historical_market_return"] * is_history + ["inflation"] * is_real
        record.figure("market_return", total, ("Historical" if is_history else GIVEN) + ", inflated" * is_real, inputs)

        base = point.capm_rate + point.values["term_uplift"] + point.values["qe_uplift"]
        terms = ["real_risk_free" if point.is_deflated else "risk_free", "term_uplift", "qe_uplift"]
        terms += ["inflation"] * point.is_real
        implied = to_nominal(base + point.values["erp"], inflation) if point.is_real else base + point.values["erp"]
        record.figure("implied_market_return", implied, "Risk-free + uplifts + ERP, nominal", [*terms, "erp"])
        erp = (to_real(total, inflation) if point.is_real else total) - base
        record.figure("market_return_erp", erp, "Market return - risk-free - uplifts", ["market_return", *terms])
        if not ERP_RANGE[0] <= erp <= ERP_RANGE[1]:
            message = f"It leaves an ERP of {erp:.2%}, which gives no WACC. Check market_return and its basis."
            record.findings.append(Finding("warning", "market-return", "wacc.market_return", message))
            return
        result, inputs = solved(point.changed({"erp": erp}), "[wacc]"), ["market_return_erp", "equity_beta", *terms]
        record.figure("market_return_cost_of_equity", result.cost_of_equity, "With that ERP", inputs)
        inputs = ["market_return_cost_of_equity", "cost_of_debt", "gearing", "tax"]
        record.figure("market_return_pre_tax", result.nominal_pre_tax, "With that ERP", inputs)
