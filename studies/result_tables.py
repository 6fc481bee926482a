"""The Parquet tables that a run writes."""

from ..data.columns import RATE, Column, Dataset


def _text(name: str, description: str) -> Column:
    return Column(name, "text", description)


def _number(name: str, description: str, unit: str = "", *, optional: bool = False) -> Column:
    return Column(name, "number", description, unit, optional)


_DATE = Column("date", "date", "Day of the observation; the last day of a month.")
_PEER = _text("peer", "The peer's name in the study.")
_FIGURE = _text("figure", "The figure's name.")
_WINDOW = (Column("window_start", "date", "First day of the window."), Column("window_end", "date", "Its last day."))
_OBSERVATIONS = Column("observations", "integer", "Observations used.")
_COVERAGE = _number("coverage", "Observations over the weekdays, weeks or months in the window.", "share")
_INDEX = (
    _DATE,
    _number("real_risk_free", "The weighted real yields.", RATE),
    _number("premium", "The weighted spreads.", RATE),
    _number("real_cost_of_debt", "Their sum.", RATE),
)

RESULTS = Dataset(
    "results",
    "Each figure of the run, with how it was reached.",
    (
        _FIGURE,
        _text("label", "Its name in words."),
        _number("value", "Its value, in its unit."),
        _text("unit", f"{RATE} or beta."),
        _text("method", "The formula, or that the study gives it."),
        _text("inputs", "A JSON list of the figures and series that it rests on."),
    ),
    key=("figure",),
)

INTERVALS = Dataset(
    "intervals",
    "Confidence intervals for the peer group's betas.",
    (
        _FIGURE,
        _text("method", "bootstrap or binomial."),
        _number("low", "Lower end.", "beta"),
        _number("high", "Upper end.", "beta"),
        _number("confidence", "Nominal level of the bootstrap; exact coverage of the binomial.", "share"),
    ),
    key=("figure", "method"),
)

AVERAGES = Dataset(
    "averages",
    "The averaged risk-free rate and debt premium.",
    (
        _FIGURE,
        *_WINDOW,
        _number("value", "The mean.", RATE),
        _OBSERVATIONS,
        _COVERAGE,
        _number("spot", "The last observation in the window.", RATE),
        _number("minimum", "The lowest.", RATE),
        _number("maximum", "The highest.", RATE),
    ),
    key=("figure",),
)

AVERAGED_RATES = Dataset(
    "averaged_rates",
    "Each observation that went into an average.",
    (_FIGURE, _DATE, _number("rate", "After any conversion to annual compounding.", RATE)),
    key=("figure", "date"),
)

BETAS = Dataset(
    "betas",
    "Each peer's betas. The last three columns are empty in a study without gearing.",
    (
        _PEER,
        *_WINDOW,
        Column("observations", "integer", "Returns in the window; Dimson's regression has two fewer."),
        _COVERAGE,
        _number("ols", "Ordinary least-squares beta.", "beta"),
        _number("ols_se", "Its classical standard error.", "beta"),
        _number("dimson", "Dimson beta with one lag and one lead.", "beta"),
        _number("dimson_se", "Its classical standard error.", "beta"),
        _number("blume", "0.67 ols + 0.33.", "beta"),
        _number("equity_beta", "The one that the study chose.", "beta"),
        _number("gearing", "Mean gearing over the window, or as given.", "share", optional=True),
        _number("debt_beta", "From the rating, or as given.", "beta", optional=True),
        _number("asset_beta", "The unlevered equity_beta.", "beta", optional=True),
    ),
    key=("peer",),
)

RETURNS = Dataset(
    "returns",
    "The simple returns behind each beta, in the index's currency.",
    (_PEER, _DATE, _number("share", "The share's return.", "decimal"), _number("market", "The index's.", "decimal")),
    key=("peer", "date"),
)

GEARING = Dataset(
    "gearing",
    "Gearing on each trading day, for peers with balance sheets.",
    (
        _PEER,
        _DATE,
        Column("balance_sheet_date", "date", "The balance sheet in force."),
        _text("currency", "The reporting currency."),
        _number("net_debt", "Debt plus leases less cash.", "currency"),
        _number("market_cap", "Market value of equity.", "currency"),
        _number("gearing", "net_debt / (net_debt + market_cap).", "share"),
    ),
    key=("peer", "date"),
)

DEBT_INDEX = Dataset("debt_index", "The composite real cost of debt on each common date.", _INDEX, key=("date",))

DEBT_INDEX_MONTHLY = Dataset(
    "debt_index_monthly", "Its mean in each finished month.", (*_INDEX, _OBSERVATIONS), key=("date",)
)

FINDINGS = Dataset(
    "findings",
    "Each repair, exclusion and doubt.",
    (
        _text("level", "note for what was done; warning for what to check."),
        _text("code", "The kind of finding."),
        _text("subject", "The series, peer, file or setting."),
        _text("message", "What was found."),
    ),
)

TABLES = {
    table.name: table
    for table in (
        RESULTS,
        INTERVALS,
        AVERAGES,
        AVERAGED_RATES,
        BETAS,
        RETURNS,
        GEARING,
        DEBT_INDEX,
        DEBT_INDEX_MONTHLY,
        FINDINGS,
    )
}
