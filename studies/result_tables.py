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
_COUNTRY = Column("country", "text", "The country, in a study of several.", optional=True)
_IN_GROUP = Column("in_group", "boolean", "False for a peer that is screened out, or an incumbent that stands apart.")
_VERDICT = (
    _text("test", "What is tested."),
    _text("outcome", "passed, failed, not tested or waived."),
    _number("value", "What was measured, where that is a number.", optional=True),
    _number("limit", "What it is held against.", optional=True),
    _text("evidence", "The same in words."),
)
_EQUITY_INTERVAL = (
    _number("equity_se", "The equity beta's standard error, of the kind that the study chose.", "beta", optional=True),
    _number("equity_low", "Lower end of its interval.", "beta", optional=True),
    _number("equity_high", "Upper end.", "beta", optional=True),
    _number("asset_low", "The lower end, unlevered.", "beta", optional=True),
    _number("asset_high", "The upper end, unlevered.", "beta", optional=True),
)
_VARIANT = (
    _text("kind", "grid, reference-day, index or rolling."),
    _text("variant", "The window and frequency, the day, the index or the date."),
    *_WINDOW,
    _text("frequency", "Of the returns."),
)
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

COUNTRY_RESULTS = Dataset(
    "country_results",
    "Each country's own figures, in a study of several.",
    (_text("country", "Its name in the study."), *RESULTS.columns),
    key=("country", "figure"),
)

WACC_CASES = Dataset(
    "wacc_cases",
    "The parameters and results of the low, point and high cases.",
    (_text("case", "low, point or high."), _FIGURE, _number("value", "Its value, in the figure's unit."), _COUNTRY),
    key=("country", "case", "figure"),
)

INTERVALS = Dataset(
    "intervals",
    "Confidence intervals for betas.",
    (
        _FIGURE,
        _text("method", "bootstrap, binomial or regression."),
        _number("low", "Lower end.", "beta"),
        _number("high", "Upper end.", "beta"),
        _number("confidence", "The nominal level; for the binomial, its exact coverage.", "share"),
    ),
    key=("figure", "method"),
)

AVERAGES = Dataset(
    "averages",
    "Each figure that is a mean over a window.",
    (
        _FIGURE,
        *_WINDOW,
        _number("value", "The mean.", RATE),
        _OBSERVATIONS,
        _COVERAGE,
        _number("spot", "The last observation in the window.", RATE),
        _number("minimum", "The lowest.", RATE),
        _number("maximum", "The highest.", RATE),
        _COUNTRY,
    ),
    key=("country", "figure"),
)

AVERAGED_RATES = Dataset(
    "averaged_rates",
    "Each observation that went into an average.",
    (_FIGURE, _DATE, _number("rate", "After any conversion to annual compounding.", RATE), _COUNTRY),
    key=("country", "figure", "date"),
)

SOVEREIGN_TESTS = Dataset(
    "sovereign_tests", "Whether the domestic bond is liquid and sound.", (*_VERDICT, _COUNTRY), key=("country", "test")
)

BOND_BASKET = Dataset(
    "bond_basket",
    "Each screen of each bond offered for the risk-free rate.",
    (
        _text("bond", "The bond's name in the study."),
        Column("in_basket", "boolean", "Whether it failed no screen."),
        _number("mean_yield", "Its own mean over the window, if it is in the basket.", RATE, optional=True),
        *_VERDICT,
        _COUNTRY,
    ),
    key=("country", "bond", "test"),
)

AVERAGING_TRADEOFF = Dataset(
    "averaging_tradeoff",
    "What each averaging period gains in stability and loses in timeliness.",
    (
        _text("length", "The averaging period."),
        Column("start", "date", "First day on which the means are compared."),
        Column("end", "date", "The last."),
        _OBSERVATIONS,
        _number("volatility", "Standard deviation of the rolling mean.", RATE),
        _number("distance", "Its mean absolute distance from spot.", RATE),
        _number("relative_distance", "The same as a part of spot; empty if that reaches zero.", "share", optional=True),
        _COUNTRY,
    ),
    key=("country", "length"),
)

BETAS = Dataset(
    "betas",
    "Each peer's betas. Gearing, debt and asset betas are empty in a study without gearing.",
    (
        _PEER,
        *_WINDOW,
        Column("observations", "integer", "Returns in the window; Dimson's regression loses its lags and leads."),
        _COVERAGE,
        _number("ols", "Ordinary least-squares beta.", "beta"),
        _number("ols_se", "Its classical standard error.", "beta"),
        _number("dimson", "Dimson beta with the study's lags and leads.", "beta"),
        _number("dimson_se", "Its classical standard error.", "beta"),
        _number("blume", "0.67 ols + 0.33.", "beta"),
        _number("equity_beta", "The one that the study chose.", "beta"),
        _number("gearing", "Mean gearing over the window, or as given.", "share", optional=True),
        _number("debt_beta", "From the rating, or as given.", "beta", optional=True),
        _number("asset_beta", "The unlevered equity_beta.", "beta", optional=True),
        *_EQUITY_INTERVAL,
        _IN_GROUP,
    ),
    key=("peer",),
)

BETA_DIAGNOSTICS = Dataset(
    "beta_diagnostics",
    "The regression behind each peer's beta, before Blume or Vasicek. An exact fit has no tests.",
    (
        _PEER,
        _text("regression", "ols or dimson."),
        _number("beta", "Its beta.", "beta"),
        _number("classical_se", "The classical standard error.", "beta"),
        _number("white_se", "White's.", "beta"),
        _number("newey_west_se", "Newey and West's.", "beta"),
        _number("lead_lag_p", "p-value of the F test that Dimson's lags and leads are all zero."),
        _number("alpha", "The constant, for one period.", "decimal", optional=True),
        _number("r_squared", "R squared.", "share", optional=True),
        _number("durbin_watson", "Near 2 without autocorrelation.", optional=True),
        _number("autocorrelation_p", "p-value of the Breusch-Godfrey test.", optional=True),
        _number("heteroskedasticity_p", "p-value of White's test, on the same day's market return.", optional=True),
        _number("normality_p", "p-value of the Jarque-Bera test.", optional=True),
        Column("most_influential_date", "date", "The row whose removal moves the beta most.", optional=True),
        _number("beta_without_it", "The beta without that row.", "beta", optional=True),
    ),
    key=("peer",),
)

BETA_VARIANTS = Dataset(
    "beta_variants",
    "Each peer's betas over other windows, reference days and indices, and at earlier dates.",
    (
        *_VARIANT,
        _PEER,
        _IN_GROUP,
        _OBSERVATIONS,
        _number("equity_beta", "By the study's estimator.", "beta"),
        _number("gearing", "Mean gearing over this window, or as given.", "share", optional=True),
        _number("asset_beta", "The unlevered equity_beta.", "beta", optional=True),
        *_EQUITY_INTERVAL,
    ),
    key=("kind", "variant", "peer"),
)

GROUP_VARIANTS = Dataset(
    "group_variants",
    "The group's median or mean for each of those variants.",
    (
        *_VARIANT,
        Column("peers", "integer", "Members that have a beta in this variant."),
        _number("equity_beta", "Of their equity betas.", "beta"),
        _number("gearing", "Of their gearing.", "share", optional=True),
        _number("asset_beta", "Of their asset betas.", "beta", optional=True),
        _number(
            "low", "Bootstrap interval of the asset beta, or without gearing the equity beta.", "beta", optional=True
        ),
        _number("high", "Its upper end.", "beta", optional=True),
    ),
    key=("kind", "variant"),
)

SCREENS = Dataset("screens", "The seven screens of each peer.", (_PEER, *_VERDICT), key=("peer", "test"))

PEER_EFFECTS = Dataset(
    "peer_effects",
    "How each peer bears on the group's median or mean.",
    (
        _PEER,
        _FIGURE,
        _IN_GROUP,
        _number("beta", "The peer's own.", "beta"),
        _number("z_score", "Its distance from the group's centre, in standard deviations.", optional=True),
        Column("is_outlier", "boolean", "Whether that reaches the study's z_limit."),
        _number("if_switched", "The figure without this member, or with this non-member.", "beta", optional=True),
        _number("change", "That less the figure.", "beta", optional=True),
    ),
    key=("peer",),
)

INCUMBENT_TEST = Dataset(
    "incumbent_test", "The conditions for using the incumbent's own beta. All must pass.", _VERDICT, key=("test",)
)

REVENUE_REGRESSION = Dataset(
    "revenue_regression",
    "The line through the peers' asset betas and revenue shares.",
    (
        Column("peers", "integer", "Peers in the regression."),
        _number("intercept", "The asset beta at a share of zero.", "beta"),
        _number("slope", "Its change up to a share of 100%.", "beta"),
        _number("slope_se", "The slope's classical standard error.", "beta"),
        _number("slope_p", "p-value of the test that it is zero.", optional=True),
        _number("r_squared", "R squared.", "share"),
    ),
)

DECOMPOSITION = Dataset(
    "decomposition",
    "A company's asset beta split by weights.",
    (
        _text("segment", "Its name in the study."),
        _number("weight", "Its part of the company's value.", "share"),
        _number("asset_beta", "As given, or backed out.", "beta"),
        Column("is_backed_out", "boolean", "True for the one that was not given."),
    ),
    key=("segment",),
)

ERP_MEANS = Dataset(
    "erp_means",
    "Long-run means of the premium and of the real market return, by market and pooled.",
    (
        _FIGURE,
        _text("market", "The country, or pooled."),
        _number("weight", "Its weight in the pooled mean.", "share"),
        Column("first_year", "integer", "The first year used."),
        Column("last_year", "integer", "The last."),
        Column("years", "integer", "Years used."),
        *(
            column
            for kind in ("arithmetic", "geometric", "blended")
            for column in (_number(kind, f"The {kind} mean.", RATE), _number(f"{kind}_se", "Its standard error.", RATE))
        ),
    ),
    key=("figure", "market"),
)

ERP_YEARS = Dataset(
    "erp_years",
    "Each year that went into those means.",
    (
        _text("market", "The country."),
        Column("year", "integer", "The calendar year."),
        _number("equity", "Return on shares.", RATE),
        _number("benchmark", "Return on bonds or bills.", RATE),
        _number("inflation", "Change in consumer prices.", RATE, optional=True),
    ),
    key=("market", "year"),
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
        _number("net_debt", "Debt plus leases less cash, or those of them that the method counts.", "currency"),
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

# Every table above, in that order.
TABLES = {table.name: table for table in list(globals().values()) if isinstance(table, Dataset)}
