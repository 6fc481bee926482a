"""The intervals of a group's median or mean beta, for studies and one-off estimates alike."""

from collections.abc import Sequence

from ....data.errors import count
from ....data.findings import Finding
from ....estimators.peers import (
    CONFIDENCE,
    DRAWS,
    MIN_PEERS,
    BootstrapMethod,
    Interval,
    Statistic,
    binomial_interval,
    bootstrap_interval,
)


def group_intervals(
    betas: Sequence[float],
    seed: int,
    *,
    draws: int = DRAWS,
    confidence: float = CONFIDENCE,
    method: BootstrapMethod = "percentile",
    statistic: Statistic = "median",
) -> tuple[dict[str, Interval], list[Finding]]:
    if len(betas) < MIN_PEERS:
        message = f"With {count(len(betas), 'peer')} there is no interval; that takes at least {MIN_PEERS}."
        return {}, [Finding("warning", "few-peers", "peers", message)]
    bootstrap = bootstrap_interval(
        betas, seed=seed, draws=draws, confidence=confidence, method=method, statistic=statistic
    )
    binomial = binomial_interval(betas, confidence=confidence)
    findings = []
    if binomial.confidence < confidence:
        message = (
            f"Even the full range of {len(betas)} peers holds the true median only {binomial.confidence:.1%} of the "
            "time, so the bootstrap interval overstates its confidence."
        )
        if statistic == "mean":
            message = f"With only {len(betas)} peers, the bootstrap interval overstates its confidence."
        findings.append(Finding("warning", "few-peers", "peers", message))
    return {"bootstrap": bootstrap} | ({"binomial": binomial} if statistic == "median" else {}), findings
