"""Read a study file, and fill in its method's settings."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from ...data.disk import StrPath
from ...data.errors import InputError, listing, suggestion
from ...data.findings import Finding
from ...sources.files.cells.grids import read_bytes
from ...sources.formats.decoding import decode
from ...transforms.units import parse_day
from ..fields.mistakes import Mistake, StudyError, in_study
from ..fields.rules import broken_rule, rules_of_country, separate_rule
from ..library import BUNDLED, toml_files
from ..topics.own_figures.figures import require_sound
from .citations import Citation
from .figures import FIGURES, WACCS, built_in_figures
from .methods import Method, read_method
from .presets.departures import Override, overrides
from .presets.filling import filled_in, tailored
from .presets.tailoring import Tailored
from .reasons import bare_settings
from .settings import DEFAULT_METHOD, Settings
from .sheet_peers import missing_sheet, sheet_as_text, with_sheet_peers
from .syntax import parsed_toml
from .thresholds import named_thresholds
from .validation import require_filled_in, validated
from .wacc_defaults import with_wacc_defaults


@dataclass(frozen=True)
class Study:
    """A study as read, with its date.

    `folder` is where its relative paths start, and where its store and runs go by default. `fits` has its method as
    it holds for each country, or for the study itself. `findings` were made on reading its file, and do not follow
    from its text.
    """

    label: str
    folder: Path
    text: str
    settings: Settings
    as_of: date
    overrides: tuple[Override, ...]
    fits: tuple[Tailored, ...]
    citations: tuple[Citation, ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def method(self) -> Method:
        return self.fits[0].method

    def store_folder(self, chosen: StrPath | None) -> Path:
        return self.folder / "store" if chosen is None else Path(chosen)


def today() -> date:
    return datetime.now(UTC).astimezone().date()


@dataclass(frozen=True)
class StudyFile:
    """`name` is the study's if it gives none."""

    label: str
    folder: Path
    name: str
    text: str


def read_study_file(study: StrPath) -> StudyFile:
    """A study's text, by path or bundled name."""
    label, path, bundled = str(study), Path(study), toml_files(BUNDLED)
    folder = path.parent
    if not path.is_file() and label in bundled:
        path = bundled[label]
    elif not path.is_file():
        raise InputError(
            f"{label}: there is no such study file. Give the path of a TOML file or a bundled name "
            f"({listing(bundled)}); 'fairreturn init' writes a study to start from."
        )
    return StudyFile(label, folder, path.stem, decode(read_bytes(path, label), label, "utf-8"))


def load_study(study: StrPath, as_of: str | date | None = None, known_at: datetime | None = None) -> Study:
    """A study by path or bundled name. With `known_at`, its "today" is the day of that moment."""
    file = read_study_file(study)
    text, findings = file.text, ()
    if "peers_from" in text:
        written = parsed_toml(text, file.label)
        text += sheet_as_text(written, file.folder, file.label)
        findings = missing_sheet(written, file.folder, file.label)
    latest = min(today(), known_at.astimezone().date()) if known_at else today()
    loaded = replace(parse_study(text, file.label, file.name, as_of, latest), folder=file.folder, findings=findings)
    require_past(loaded)
    return loaded


def require_past(study: Study) -> None:
    if study.as_of > today():
        cause = f"the as-of date {study.as_of} is in the future. Choose today or an earlier day."
        raise StudyError(f"{study.label}: {cause}", [Mistake("value", ("as_of",), cause)])


def parse_study(
    text: str, label: str, name: str, as_of: str | date | None, latest: date, edition: object = None
) -> Study:
    """A study from its text.

    `name` is that of a study that gives none, and `latest` the day that "today" stands for. `edition` is that
    of the preset, if a run names one.
    """
    return study_of_tables(with_sheet_peers(parsed_toml(text, label), label), text, label, name, as_of, latest, edition)


def study_of_tables(
    tables: dict[str, Any],
    text: str,
    label: str,
    name: str,
    as_of: str | date | None,
    latest: date,
    edition: object = None,
) -> Study:
    """As `parse_study`, from the tables that the text holds."""
    with in_study(label):
        require_filled_in(tables)
        bare, reasons, citations = bare_settings(tables)
        written = {"name": name, **bare}
        fits = tailored(read_method(written.get("method", DEFAULT_METHOD), edition), written)
        filled = with_wacc_defaults(filled_in(fits, written), names_headline="headline" in written)
        settings = validated(Settings, filled, filled)
        _check_own_figures(settings)
        named_thresholds(settings)
        departures = tuple(overrides(settings, fits, written, reasons))
    chosen = settings.as_of if as_of is None else as_of
    day = latest if chosen == "today" else parse_day(chosen, "end")
    return Study(label, Path(), text, settings, day, departures, tuple(fits), tuple(citations))


def _check_own_figures(settings: Settings) -> None:
    for number, country in settings.numbered():
        figures = settings.figures | country.figures
        with rules_of_country(number):
            if figures:
                with separate_rule():
                    require_sound(figures, built_in_figures(settings))
            if (headline := settings.headline) and headline not in figures and headline not in FIGURES:
                with separate_rule():
                    cause = f"there is no figure '{headline}'. {suggestion(headline, [*figures, *WACCS])}"
                    raise broken_rule("headline", cause, ("figures", headline), subject="headline")
            for name in (name for name in settings.guidance.ranges if name not in figures and name not in FIGURES):
                with separate_rule():
                    cause = f"there is no figure '{name}'. {suggestion(name, [*figures, *FIGURES])}"
                    raise broken_rule(("guidance", "ranges", name), cause, ("figures", name), subject="guidance.ranges")
