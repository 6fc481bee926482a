"""Say once, for a peer, what several of its samples find."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ....data.findings import ON_BETA, ON_GEARING, Finding, once
from ....transforms.windows import days_in
from .influential_days import InfluentialDays
from .measuring import Sampling


@dataclass(frozen=True)
class Raised:
    """A finding as it is `stated` for a peer, and as each sample that it stands for raised it."""

    stated: Finding
    by_sample: Mapping[str, Finding]


def without_repeats(
    found: Mapping[Sampling, Sequence[Finding]], weights: Mapping[str, float], *, of_returns: bool
) -> list[Raised]:
    """Each finding once, in the words of the longest window that raises it, and with its effect on the weighed peer.

    A finding `of_returns` can turn on their frequency, which one on gearing cannot.
    """
    if len(found) == 1:
        return [Raised(finding, {sampling.name: finding}) for sampling, own in found.items() for finding in own]
    alike: list[dict[Sampling, Finding]] = []
    for sampling in sorted(found, key=lambda sampling: -days_in(sampling.window)):
        own = once(found[sampling])
        for finding in own:
            for group in alike:
                longer, first = next(iter(group.items()))
                is_free = sampling not in group and first not in own
                if finding == first or (is_free and _says_no_more(finding, sampling, first, longer, of_returns)):
                    group[sampling] = finding
                    break
            else:
                alike.append({sampling: finding})
    named = [{sampling.name: finding for sampling, finding in group.items()} for group in alike]
    return [Raised(_stated(by_sample, weights), by_sample) for by_sample in named]


def _says_no_more(finding: Finding, sampling: Sampling, first: Finding, longer: Sampling, of_returns: bool) -> bool:
    """Whether the `first` finding, of a `longer` window, covers this one."""
    is_alike = all(getattr(finding, name) == getattr(first, name) for name in ("level", "code", "subject", "effect_on"))
    if not is_alike or sampling.window.start < longer.window.start or sampling.window.end > longer.window.end:
        return False
    if isinstance(finding, InfluentialDays) and isinstance(first, InfluentialDays):
        return set(finding.named) <= set(first.named)
    return not of_returns or sampling.frequency == longer.frequency


def _stated(by_sample: Mapping[str, Finding], weights: Mapping[str, float]) -> Finding:
    """The first sample's finding, which names the samples unless all of them raise it in the same words."""
    first, *others = by_sample
    stated = by_sample[first]
    if stated.effect is not None and stated.effect_on in (ON_BETA, ON_GEARING):
        stated = replace(stated, effect=sum(weights[name] * (own.effect or 0) for name, own in by_sample.items()))
    if len(by_sample) == len(weights) and len(set(by_sample.values())) == 1:
        return stated
    likewise = f" (and likewise {', '.join(others)})" if others else ""
    return replace(stated, message=f"For {first}{likewise}: {stated.message}")
