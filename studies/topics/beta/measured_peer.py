"""Measure one peer in each of its samples, and record the evidence."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import get_args

import pandas as pd

from ....data.findings import Finding
from ....estimators.regressions import Errors
from ...record.record import Record
from .gearing import MeanGearing, mean_gearing
from .measuring import Measurement, Sampling, checked_returns, days_that_bear, dimson_regression, in_sample, measure
from .method import BetaMethod
from .plain_betas import share_betas
from .sample_findings import Raised, without_repeats
from .samples import weights_in_words
from .shares import Share
from .tables import BETA_DIAGNOSTICS, GEARING, RETURNS
from .weighing import Row, Samples


@dataclass(frozen=True, eq=False)
class MeasuredPeer:
    """`raised` has the findings of its measuring, and `plain` each sample's row of unadjusted betas, as evidence."""

    samples: Samples
    raised: Sequence[Raised]
    plain: Sequence[Row]


def measure_peer(
    share: Share, samplings: Mapping[str, Sampling], weights: Mapping[str, float], method: BetaMethod, record: Record
) -> MeasuredPeer:
    """Make the regression that the method asks for in each sample. Nothing is recorded unless all can be made."""
    samples: dict[str, Measurement] = {}
    gearings: dict[Sampling, MeanGearing] = {}
    of_regressions: dict[Sampling, list[Finding]] = {}
    for name, weight in weights.items():
        sampling = samplings[name]
        with in_sample(name, method):
            paired = share.remembered(checked_returns, sampling)
            measurement = measure(paired, None, method)
            if method.estimator != "dimson":
                dimson_regression(paired, method)  # The evidence has Dimson's beta, so there must be one.
            gearings[sampling] = share.remembered(mean_gearing, sampling.window)
        samples[name] = replace(measurement, gearing=gearings[sampling].value, weight=weight)
        of_regressions[sampling] = days_that_bear(
            share, sampling, paired, measurement, with_notes=record.keeps_evidence
        )
    plain = []
    if record.keeps_evidence:
        _record_gearing(share.name, list(gearings.values()), record)
        for sampling, findings in of_regressions.items():
            about = {"peer": share.name, "sample": sampling.name if method.weights else None}
            findings += _record_regression(about, samples[sampling.name], method, record)
            plain.append(_plain_betas(share.name, sampling, samples[sampling.name], method))
    of_prices = {sampling: samples[sampling.name].paired.findings for sampling in gearings}
    of_gearing = {sampling: gearing.findings for sampling, gearing in gearings.items()}
    raised = without_repeats(of_prices, weights, of_returns=True)
    raised += without_repeats(of_gearing, weights, of_returns=False)
    raised += without_repeats(of_regressions, weights, of_returns=True)
    record.findings += [own.stated for own in raised]
    if weights != method.samples:
        message = f"Has weights of its own, {weights_in_words(weights)}, so its beta is not weighed as the others' are."
        record.warn("own-weights", share.name, message)
    return MeasuredPeer(samples, raised, plain)


def _plain_betas(name: str, sampling: Sampling, measurement: Measurement, method: BetaMethod) -> Row:
    paired, separate = measurement.paired, method.dimson_regressions == "separate"
    window = {"window_start": sampling.window.start, "window_end": sampling.window.end}
    betas = share_betas(paired, sampling.frequency, method.lags, method.leads, separate=separate)
    return {"peer": name, "sample": sampling.name, "coverage": paired.coverage, **window, **betas}


def _record_gearing(name: str, gearings: Sequence[MeanGearing], record: Record) -> None:
    """Record each day that is in any window."""
    frames = [own.capital.frame().assign(gearing=own.daily) for own in gearings if own.capital is not None]
    if frames:
        days = pd.concat(frames)
        record.add(GEARING, days[~days.index.duplicated()].sort_index().assign(peer=name).reset_index())


def _record_regression(about: Row, measurement: Measurement, method: BetaMethod, record: Record) -> list[Finding]:
    """Record a sample's returns and diagnostics, and return what the diagnostics find."""
    name, paired = about["peer"], measurement.paired
    record.add(RETURNS, paired.returns.reset_index().assign(**about, follows_on=~paired.resumes))
    regression, lags = measurement.regression, method.newey_west_lags
    kind = "dimson" if measurement.is_dimson else "ols"
    errors = {f"{way.replace('-', '_')}_se": regression.beta(way, lags).standard_error for way in get_args(Errors)}
    dimson = regression if measurement.is_dimson else dimson_regression(paired, method)
    lead_lag_p = dimson.lead_lag_p(method.errors, lags)
    row = {**about, "regression": kind, "beta": regression.beta().value, **errors, "lead_lag_p": lead_lag_p}
    tests = regression.diagnostics(paired.days)
    record.add(BETA_DIAGNOSTICS, [row | (asdict(tests) if tests else {})])
    findings = []
    if method.estimator == "dimson" and not measurement.is_dimson:
        message = f"Its lags and leads are not significant (p = {lead_lag_p:.2f}), so its beta is the OLS one."
        findings.append(Finding("note", "no-dimson", name, message))
    if tests and name == method.incumbent and method.errors == "classical":
        doubts = {"heteroskedastic": tests.heteroskedasticity_p, "autocorrelated": tests.autocorrelation_p}
        if found := [doubt for doubt, p in doubts.items() if p < 1 - method.confidence]:
            message = (
                f'Its residuals are {" and ".join(found)}, so its interval may be wrong. See errors = "newey-west".'
            )
            findings.append(Finding("warning", "residuals", name, message))
    return findings
