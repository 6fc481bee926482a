"""Small studies of made-up files."""

import numpy as np
import pandas as pd

from fairreturn.studies import estimate
from helpers import write

DAYS = pd.bdate_range("2017-01-02", "2023-12-29", name="Date")


def wandering(levels, days=DAYS, seed=0):
    """Rates in percent that wander around each level."""
    noise = np.random.default_rng(seed).normal(0, 0.01, (len(days), len(levels))).cumsum(axis=0)
    return (pd.DataFrame(noise, days, list(levels)) + pd.Series(levels)).round(4)


def series(name, file="rates.csv", **options):
    more = "".join(f', {key} = "{value}"' for key, value in options.items())
    return f'{{ file = "{file}", series = "{name}"{more} }}'


def run(*lines, as_of="2023-12-31"):
    return estimate(write("study.toml", "\n".join([f"as_of = {as_of}", *lines])))


def warnings(result):
    return {finding.code for finding in result.findings if finding.level == "warning"}


def outcomes(table):
    return dict(zip(table["test"], table["outcome"], strict=True))
