"""The settings that differ between two runs, and which figures each of them bears on."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..fields.references import Reference
from .origins import Origins

# Settings that change the evidence beside a figure, or other figures, but never the figure itself.
_BESIDE = {
    *("tradeoff", "tradeoff_windows", "liquidity_margin", "scope", "needs", "fetch", "reason", "min_coverage"),
    *("bootstrap", "draws", "grid", "reference_days", "rolling", "rolling_step", "z_limit", "z_centre"),
    *("min_time_outside", "term_uplift", "term_uplift_enters", "qe_uplift", "qe_uplift_enters", "deflate", "deflator"),
    *("wedge", "forward_uplift", "price_index"),
    *("fees", "embedded_cost", "embedded_cost_basis", "embedded_share", "new_debt", "max_gearing_gap"),
}
# Keys of a study's own figure that leave its value as it is, or that its formula shows.
_NO_VALUE = ("label", "follows", "reason", "unit", "min_coverage", "formula", "round")
_TABLES = {"beta": ("beta", "peers", "screens", "unlevering", "debt_beta", "debt_betas")}
_OF_DEBT = (
    *("risk_free.basis", "risk_free.term_uplift_enters", "risk_free.qe_uplift_enters", "debt_premium.new_debt"),
    *("wacc.cost_of_debt", "wacc.cost_of_debt_basis", "wacc.terms"),
)
# By figure, the settings that choose among its formulas or sources.
_CHOSEN_BY = {
    "risk_free": ("risk_free.basis",),
    "asset_beta": ("wacc.beta_from",),
    "gearing": ("wacc.gearing",),
    "erp": ("wacc.erp", "wacc.market_return_basis"),
    "debt_beta": ("wacc.rating",),
    "equity_beta": ("unlevering",),
    "cost_of_equity": ("risk_free.basis", "risk_free.deflate", "wacc.terms"),
    "real_cost_of_equity": ("wacc.terms",),
    "wacc_standard_error": ("wacc.midpoint",),
    "embedded_cost": ("debt_premium.embedded_cost_basis",),
    "new_debt_cost": _OF_DEBT,
    "cost_of_debt": _OF_DEBT,
}
_IS_SET = "set"


class ChangedSettings:
    def __init__(self, before: Origins, after: Origins) -> None:
        self._sides = before, after
        self.flat = first, second = _flat(before), _flat(after)
        self._keys = [key for key in sorted(first.keys() | second.keys()) if first.get(key) != second.get(key)]

    def bearing_on(self, figures: Sequence[str], keys: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Each changed key that bears on these figures or is among `keys`, with its two values."""
        own, tables, series = set(keys), set[str](), set[str]()
        for side in self._sides:
            for figure in (figure for figure in figures if figure in side.results):
                own.update(_CHOSEN_BY.get(side.built_in(figure), ()))
                if setting := side.setting(figure):
                    own.add(setting)
                elif (step := side.step(figure)) != "wacc":
                    tables.update(_TABLES.get(step, [step]))
                series.update(about["series"] for about in side.series_under(figure))
        if "peers" in tables:
            series.update(peer["name"] for side in self._sides for peer in side.run.manifest["settings"]["peers"])
        before, after = self.flat
        idle = {"trailing_debt.margin", "risk_free.rating"}
        is_tested = any(name.endswith("incumbent_upper_asset_beta") for name in figures)
        if not is_tested and after.get("beta.dimson_applies") != "if-significant":
            idle.add("beta.confidence")
        for key in self._keys:
            table, *parts = key.split(".")
            if table == "corrections":
                bears = any(key.startswith(f"corrections.{name}.") for name in series)
            else:
                is_of_table = table in tables and _BESIDE.isdisjoint(parts) and key not in idle
                bears = is_of_table or not own.isdisjoint(_tables_around(key))
            # Where a whole table comes or goes, its keys are not listed too.
            is_in_both = all(before.get(outer) == after.get(outer) for outer in _tables_around(key))
            if key in own or (bears and is_in_both):
                yield key, f"{setting_text(before.get(key))} to {setting_text(after.get(key))}"

    def options_of(self, series: str) -> set[str]:
        """The options of a series, such as its unit or compounding, that differ."""
        before, after = (_references(flat).get(series) for flat in self.flat)
        if before is None or after is None:
            return set()
        options = (before.keys() | after.keys()) - {"reason", "fetch", "needs"}
        return {option for option in options if before.get(option) != after.get(option)}


def setting_text(value: Any) -> str:
    """A setting's value on one line."""
    if isinstance(value, list):
        return "[" + ", ".join(map(setting_text, value)) + "]"
    if _is_reference(value):
        options = (f"{key} {part}" for key, part in value.items() if key not in ("source", "file", "series", "sheet"))
        return ", ".join([Reference.label_of(value), *options])
    if isinstance(value, dict):
        return " ".join(map(setting_text, value.values()))
    if isinstance(value, float):
        return f"{value:.10g}"
    return "none" if value is None else str(value)


def _tables_around(key: str) -> list[str]:
    return [key[:position] for position, letter in enumerate(key) if letter == "."]


def _flat(side: Origins) -> dict[str, Any]:
    """Each setting by its dotted key. Peers and corrections go by name, so that their order does not count."""
    flat: dict[str, Any] = {}

    def add(key: str, value: Any) -> None:
        if isinstance(value, dict) and not _is_reference(value):
            flat[key] = _IS_SET
            for name, part in value.items():
                add(f"{key}.{name}", part)
        else:
            flat[key] = value

    for table, value in side.run.tables_of(side.country).items():
        if table == "peers":
            for peer in value:
                add(f"peers.{peer['name'].replace('.', ' ')}", peer)
        elif table == "corrections":
            for correction in value:
                stated = {name: part for name, part in correction.items() if part is not None and name not in _BESIDE}
                flat[f"corrections.{stated.pop('series')}.{' '.join(map(str, stated.values()))}"] = "declared"
        elif table == "figures":
            for name, figure in (side.run.manifest["settings"]["figures"] | value).items():
                add(f"figures.{name}", {key: part for key, part in figure.items() if key not in _NO_VALUE})
        else:
            add(table, value)
    return flat


def _references(flat: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """By label, each series that the settings name, in a list or a blend too."""
    found, waiting = {}, list(flat.values())
    while waiting:
        if _is_reference(value := waiting.pop()):
            found[Reference.label_of(value)] = value
        elif isinstance(value, list | dict):
            waiting += value.values() if isinstance(value, dict) else value
    return found


def _is_reference(value: Any) -> bool:
    return isinstance(value, dict) and isinstance(value.get("source") or value.get("file"), str)
