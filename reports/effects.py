"""Warnings' effects on the headline, in words."""

from typing import Any

from ..data.columns import RATE
from ..data.findings import NOT_MEASURED, Finding, in_basis_points
from ..studies.record.tables import TOGETHER, WARNING_EFFECTS
from .sections import Report


class Effects:
    """Each warning's effect in words: on the headline, or on its own subject if the run has measured only that."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._has_own_effects = any(found.own_effect for found in report.run.findings if found.level == "warning")
        self._rows = report.run.tables.get(WARNING_EFFECTS.name, WARNING_EFFECTS.empty()).fillna({"country": ""})
        self._rows_of: dict[tuple[str, str, str], list[dict[Any, Any]]] = {}
        for row in self._rows.to_dict("records"):
            self._rows_of.setdefault((row["code"], row["subject"], row["message"]), []).append(row)

    def of(self, finding: Finding) -> str:
        if finding.level != "warning":
            return ""
        if self._rows.empty:
            return finding.own_effect or (NOT_MEASURED if self._has_own_effects else "")
        if finding.headline_effect is None:
            return NOT_MEASURED
        own = self._rows_of.get((finding.code, finding.subject, finding.message), [])
        countries = [row["country"] for row in own if row["effect"] == finding.headline_effect]
        country = countries[0] if countries else self._rows["country"].iloc[0]
        is_named = len(countries) == 1 and not finding.subject.startswith(f"{country}: ")
        return f"{self._size(finding.headline_effect, country, is_named=is_named)} {finding.alternative}"

    @property
    def summary(self) -> str:
        """What the effects are on, and that of all warnings together."""
        if self._rows.empty:
            return ""
        labels = [self._report.label(self._headline, country or None) for country in self._rows["country"].unique()]
        parts = [f"Warnings are ranked by their effect on: {' or '.join(dict.fromkeys(labels))}."]
        for message, rows in self._rows[self._rows["code"] == TOGETHER].groupby("message", sort=False):
            sizes = ", ".join(map(self._size, rows["effect"], rows["country"]))
            parts.append(f"{str(message).removesuffix('.')}: {sizes}.")
        return " ".join(parts)

    @property
    def _headline(self) -> str:
        return self._rows["figure"].iloc[0]

    def _size(self, effect: float, country: str, *, is_named: bool = True) -> str:
        """An effect in the unit that the headline has in that country."""
        figure, holder = self._headline, country or None
        size = in_basis_points(effect)
        if self._report.unit(figure, holder) != RATE:
            size = ("-" if effect < 0 else "+") + self._report.shown(figure, abs(effect), holder)
        return f"{size} in {country}" if country and is_named else size
