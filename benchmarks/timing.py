"""Side-by-side timings, and a row of the table of results."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass


def medians(rounds: int, *works: Callable[[], object]) -> list[float]:
    """Each round runs all of them, so that a slow spell of the machine hits them alike."""
    seconds: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for times, work in zip(seconds, works, strict=True):
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return [statistics.median(times) for times in seconds]


@dataclass(frozen=True)
class Row:
    """The ratio is theirs over ours where the target is a least speed-up, and otherwise ours over theirs."""

    work: str
    ours: float
    theirs: float
    target: float
    is_speed_up: bool = False
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.is_speed_up else self.ours / self.theirs

    @property
    def holds(self) -> bool:
        return self.ratio >= self.target if self.is_speed_up else self.ratio <= self.target

    def __str__(self) -> str:
        ratio = f"{self.ratio:,.0f}" if self.ratio >= 100 else f"{self.ratio:.3g}"
        ratio += " times as fast" if self.is_speed_up else ""
        target = f"at {'least' if self.is_speed_up else 'most'} {self.target:g}"
        measured = f"{self.ours:.3g} against {self.theirs:.3g} {self.unit}"
        return f"| {self.work} | {measured} | {ratio} | {target} | {'yes' if self.holds else 'NO'} |"
