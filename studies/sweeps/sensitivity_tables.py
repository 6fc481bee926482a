"""How the WACC moves with each parameter and each contested choice."""

from dataclasses import replace

from ...data.columns import RATE, Column, Dataset
from ..record.columns import COUNTRY, FIGURE, number, text
from ..study.figures import LABELS, WACCS

CHOICES = {
    "averaging": "Averaging window",
    "beta_window": "Beta window",
    "frequency": "Frequency of returns",
    "estimator": "Estimator of beta",
    "statistic": "Median or mean",
    "debt_beta": "Debt beta",
    "term_uplift": "Term uplift",
    "qe_uplift": "QE uplift",
    "trailing_years": "Length of the trailing average",
}
_OPTIONS = {name: Column(name, "text", f"{label}.", optional=True) for name, label in CHOICES.items()}
_TRAILING_YEARS = replace(_OPTIONS.pop("trailing_years"), is_added=True)

TORNADO = Dataset(
    "tornado",
    "Each WACC, own derived figure and headline with one parameter moved down and up. The widest swing comes first.",
    (
        FIGURE,
        text("parameter", "The figure that is moved. A cost of debt that the study gives as real is moved as real."),
        text("basis", "cases where the study's low and high cases give the ends; otherwise step."),
        number("low", "The parameter's lower value, in its unit."),
        number("high", "Its upper value."),
        number("at_low", "The figure at the lower value, in its own unit."),
        number("at_high", "At the upper."),
        number("swing", "The distance between the two."),
        COUNTRY,
    ),
    key=("country", "figure", "parameter"),
)

COMBINATIONS = Dataset(
    "combinations",
    "The WACC under each combination of choices. A choice that cannot bear on it is empty. Each of the study's own "
    "figures, and its headline, is a further column of its own name.",
    (
        *_OPTIONS.values(),
        Column("is_the_studys", "boolean", "True for the study's own choices."),
        number("peers", "Members of the peer group. Empty where no beta is measured.", optional=True),
        number("risk_free", "Risk-free rate, before uplifts.", RATE, optional=True),
        number("asset_beta", "Empty where the study gives an equity beta.", "beta", optional=True),
        number("equity_beta", "Equity beta.", "beta", optional=True),
        *(number(name, f"{LABELS[name]}.", RATE, optional=True) for name in WACCS),
        COUNTRY,
        _TRAILING_YEARS,
    ),
    key=("country", *CHOICES),
)

CHOICE_EFFECTS = Dataset(
    "choice_effects",
    "How much each choice moves each WACC, own derived figure and headline. The one that matters most comes first.",
    (
        FIGURE,
        text("choice", "A column of combinations."),
        text("own", "The study's option."),
        text("lowest", "The option that gives the lowest value, with the other choices as in the study."),
        text("highest", "The option that gives the highest."),
        number("low", "That lowest value, in the figure's unit."),
        number("high", "That highest value."),
        number("mean_range", "Highest less lowest across its options, averaged over all the other choices."),
        COUNTRY,
    ),
    key=("country", "figure", "choice"),
)
