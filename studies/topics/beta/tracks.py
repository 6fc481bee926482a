"""A share's checked prices and gearing over a long span, from which any window is measured in a moment."""

from collections.abc import Collection, Sequence

import numpy as np

from ....data.errors import EvidenceError, concerning
from ....data.findings import Finding
from ....transforms.returns import CommonPrices, ReturnFrequency, common_prices
from ....transforms.windows import Window
from .accounts import Accounts
from .gearing import daily_gearing, is_plausible
from .measuring import Measurement, Sampling, days_that_bear, for_estimator, measure
from .method import BetaMethod
from .peer_settings import NamedPeer
from .plain_betas import require_enough
from .shares import Share


class Track:
    """One share over the span of all variants. A fault anywhere in it stops, as it does in any estimate."""

    def __init__(
        self, share: Share, span: Window, frequencies: Collection[ReturnFrequency], indices: Collection[str]
    ) -> None:
        self.share, self.findings = share, list[Finding]()
        self._prices: dict[str, CommonPrices] = {}
        with concerning(NamedPeer(share.name)):
            for against in sorted(indices):
                self._prices[against] = common_prices(
                    share.prices, share.index(against), span, frequencies, share.market.fx
                )
                self.findings += for_estimator(self._prices[against].findings, share.market.method)
            if share.peer.balance_sheets:
                capital, self._gearing, findings = daily_gearing(share, span)
                self._geared_days = capital.days
                self.findings += findings

    def measure(
        self, method: BetaMethod, sampling: Sampling, known: Sequence[Finding]
    ) -> tuple[Measurement, list[Finding]]:
        """Measure one sample, with a warning of any outlying days that bear on it, beyond those that are `known`.

        Its gearing is None where the balance sheets do not cover the window.
        """
        prices, window, frequency = self._prices[sampling.against], sampling.window, sampling.frequency
        if not prices.suits("daily" if sampling.needs_daily_prices else frequency):
            raise EvidenceError(f"its prices are too far apart for {frequency} returns on that reference day.")
        paired = prices.returns(window, frequency, sampling.period_end)
        self.share.market.require_coverage(paired.coverage, window, "its returns")
        require_enough(paired, frequency)
        measurement = measure(paired, self.gearing(window), method)
        return measurement, days_that_bear(self.share, sampling, paired, measurement, with_notes=False, known=known)

    def gearing(self, window: Window) -> float | None:
        if not self.share.peer.balance_sheets:
            return self.share.peer.gearing
        daily = self._gearing[window.rows(self._geared_days)]
        days = self.share.remembered(Accounts).trading_days(window)
        if len(daily) < max(1, self.share.market.method.min_coverage * days):
            return None
        mean = float(daily.mean())
        return mean if is_plausible(mean, float(np.abs(daily).max())) else None
