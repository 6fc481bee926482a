"""The rules that span a study's tables."""

from itertools import combinations
from typing import TYPE_CHECKING

from ...data.columns import Dataset
from ...data.errors import InputError, suggestion
from ..fields.references import Reference, place_of
from ..fields.rules import broken_rule, rules_of_country, separate_rule, wrong_key
from ..fields.values import require_distinct
from ..topics.revenue.settings import nominal_figure
from .topics import TOPICS
from .wacc_rules import check_parameters, check_rates, lacks_inflation

if TYPE_CHECKING:
    from .settings import Settings


def check_tables(study: "Settings") -> None:
    _check_references(study)
    with separate_rule("countries"):
        require_distinct("countries", [country.name for country in study.countries])
    for number, country in study.numbered():
        settings = study.of(country)
        for topic in TOPICS:
            with separate_rule(topic.table_name):
                topic.settings.check(settings)
        with rules_of_country(number, country.name):
            for rule in (check_rates, _check_recovery, _check_annuity, _check_fibre, check_parameters):
                with separate_rule():
                    rule(settings)
    _check_corrections(study)
    _check_control(study)


def _check_references(study: "Settings") -> None:
    seen: dict[tuple[str, str], Reference] = {}
    for dataset, reference in study.references():
        first = seen.setdefault((dataset.name, reference.label), reference)
        with separate_rule():
            _check_reference(study, dataset, reference, first)


def _check_reference(study: "Settings", dataset: Dataset, reference: Reference, first: Reference) -> None:
    """`first` is where the study first names the same series."""
    try:
        reference.require_dataset(dataset)
    except (InputError, ValueError) as error:
        place = place_of(reference, study)
        raise broken_rule(place, str(error), place) from None
    if (first.layout, first.meaning) != (reference.layout, reference.meaning):
        places = place_of(reference, study), place_of(first, study)
        cause = f"{reference.label} is named twice with different options. Make them the same."
        raise broken_rule(places[0], cause, *places)


def _check_corrections(study: "Settings") -> None:
    labels_of: dict[int, set[str]] = {number: set() for number in range(1, len(study.corrections) + 1)}
    for dataset, reference in study.references():
        own = study.corrections_of(dataset, reference)
        for number, correction in own:
            labels_of[number].add(reference.label)
            with separate_rule():
                try:
                    correction.require_dataset(dataset)
                except InputError as error:
                    raise wrong_key(("corrections", number - 1), str(error), ("corrections", number - 1)) from None
        for (first, earlier), (second, later) in combinations(own, 2):
            if earlier.clashes_with(later):
                places = ("corrections", first - 1), ("corrections", second - 1)
                with separate_rule():
                    cause = f"corrections {first} and {second} change the same rows. Keep one of them."
                    raise broken_rule(places[1], cause, *places)
    for number, labels in labels_of.items():
        with separate_rule():
            _require_one_series(study, number - 1, labels)


def _require_one_series(study: "Settings", index: int, labels: set[str]) -> None:
    place, series = ("corrections", index), study.corrections[index].series
    if not labels:
        choices = [study.name_of(dataset, reference) for dataset, reference in study.references()]
        # Any series with a mistake of its own may be the one that is meant.
        named = [place_of(reference, study) for _, reference in study.references()]
        cause = f"the study has no series '{series}'. {suggestion(series, choices)}"
        raise wrong_key(place, cause, (*place, "series"), "peers.name", *named)
    if len(labels) > 1:
        raise wrong_key(place, f"'{series}' is both a peer and a series. Rename the peer.")


def _check_control(study: "Settings") -> None:
    countries = [study.of(country) for country in study.determinations]
    figures = [pair for country in countries for pair in country.figures.items()]
    if study.control:
        tables = [
            topic.name
            for topic in TOPICS
            if topic.figures and not topic.applies_with and any(map(topic.table_in, countries))
        ]
        study.control.check(tables, figures)
    elif name := next((name for name, own in figures if own.is_by_year), None):
        with separate_rule():
            cause = "by_year and forecasts are for the years of a control. Add [control]."
            raise broken_rule(("figures", name), cause, "control", subject=f"figures.{name}")


def _check_recovery(study: "Settings") -> None:
    has_inflation = study.has("inflation")
    if study.wacc and study.wacc.terms == "real" and (study.annuity or study.fibre) and not has_inflation:
        raise lacks_inflation("[annuity] and [fibre] discount at a nominal WACC. Add [inflation].")
    if not (recovery := study.recovery):
        return
    if not has_inflation:
        raise lacks_inflation("[recovery] needs inflation. Add [inflation], or use --inflation.")
    has_own_return = study.figures.keys() & {"required_return", nominal_figure(recovery.wacc)}
    if not (study.wacc or has_own_return) and recovery.real_wacc is None and recovery.nominal_wacc is None:
        cause = "[recovery] needs a cost of capital. Add [wacc], or give real_wacc or nominal_wacc."
        raise broken_rule("recovery", cause, "wacc", "recovery.wacc")


def _check_annuity(study: "Settings") -> None:
    if not (annuity := study.annuity):
        return
    if annuity.tilt is None and not study.has("inflation") and "tilt" not in study.figures:
        raise broken_rule("annuity", "[annuity] needs a tilt. Add it, or [inflation].", "inflation")
    has_curve = annuity.curve or annuity.points or annuity.yields or annuity.rate is not None
    if not has_curve and not study.has("risk_free"):
        raise broken_rule("annuity", "[annuity] needs a curve, yields or a rate. Add one.", "annuity", "risk_free")


def _check_fibre(study: "Settings") -> None:
    if not (fibre := study.fibre):
        return
    if not study.wacc or study.wacc.equity_beta is not None:
        raise broken_rule("fibre", "[fibre] needs [wacc] with an asset beta.", "wacc.equity_beta")
    if fibre.basis == "real" and not study.has("inflation"):
        raise lacks_inflation("[fibre] has real plans. Add [inflation].", "fibre.basis")
