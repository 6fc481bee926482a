"""The commands that work on a finished run."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .flags import Charts, Word
from .output import JsonFlag, say, say_wrapped, show

if TYPE_CHECKING:
    from ..studies.runs.run import Run

NOT_CONFIRMED, CONFIRMED_IN_PART = 1, 3

Country = Annotated[str | None, typer.Option(metavar="NAME", help="The country, in a study of several.")]
RunPath = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder, or a bundle.")]


def explain(
    run: RunPath,
    figure: Annotated[
        str | None, typer.Argument(metavar="[FIGURE]", help="A name or label, or a peer. Default: the headline.")
    ] = None,
    country: Country = None,
    details: Annotated[
        bool, typer.Option("--details", help="Trace the headline in full, as a named figure is.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Trace a figure down its formulas to its series and hashes."""
    from ..reports.terminal.explanation import explanation_screen, explanation_view
    from ..studies.audit import explain as explaining

    opened = _opened(run)
    tree = explaining.explain(opened, figure, country=country)
    view = explanation_view if figure or details or as_json else explanation_screen
    show(_about(opened) | asdict(tree), view(opened, tree), as_json)


def diff(
    before: Annotated[Path, typer.Argument(metavar="RUN_A", help="The earlier run's folder, or a bundle.")],
    after: Annotated[Path, typer.Argument(metavar="RUN_B", help="The later one.")],
    figure: Annotated[
        str | None, typer.Option(metavar="NAME", help="Any figure of both runs. Default: the headline.")
    ] = None,
    country: Country = None,
    as_json: JsonFlag = False,
) -> None:
    """Why a figure moved, split among all that changed."""
    from ..reports.terminal.comparison import comparison_document, comparison_view
    from ..studies.audit.diff import STUDYS_OWN, compare

    runs = _opened(before), _opened(after)
    comparisons = compare(*runs, figure=figure or STUDYS_OWN, country=country)
    document = {"a": _about(runs[0]), "b": _about(runs[1])} | comparison_document(comparisons)
    show(document, comparison_view(*runs, comparisons), as_json)


def export(
    run: RunPath,
    word: Word = False,
    charts: Charts = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where they go. Default: the run's folder.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a finished run's report for Word, or save its charts."""
    from ..data.errors import InputError
    from ..reports.stored.exports import export_documents

    if not (word or charts):
        raise InputError("Say what to export: --word, --charts or both.")
    opened = _opened(run)
    files = [str(path) for path in export_documents(opened, run, out, word=word, charts=charts)]
    show(_about(opened) | {"files": files}, "\n".join(f"Wrote {file}" for file in files), as_json)


def bundle(
    run: RunPath,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The zip. Default: the folder's name, with .zip.")
    ] = None,
    leave_out: Annotated[
        list[str] | None, typer.Option(metavar="SERIES", help="A series, file, peer or provider to name only by hash.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Pack a run with its study and inputs, for others to verify."""
    from ..data.disk import sha256
    from ..data.errors import InputError, listing
    from ..reports.stored.bundles import write_bundle

    opened = _opened(run)
    if not out and run.is_file():
        raise InputError(f"{run}: is a bundle already. Name the new one with --out.")
    path = out or (folder := run.resolve()).with_name(f"{folder.name}.zip")
    inputs = write_bundle(opened, path, leave_out=leave_out or ()).manifest["inputs"]
    held, left_out = ([about for about in inputs if bool(about.get("left_out")) is is_out] for is_out in (False, True))
    digest = sha256(path.read_bytes())
    document = {
        "bundle": str(path),
        "sha256": digest,
        "series": [about["series"] for about in held],
        "left_out": left_out,
    }
    show(
        _about(opened) | document,
        f"Wrote {path}, with {len(held)} series and {len(left_out)} left out.\nSHA-256 {digest}",
        as_json,
    )
    if held and not opened.manifest["simulated"]:
        sources = dict.fromkeys(about.get("provider", "your files") for about in held)
        say_wrapped(f"It holds data from {listing(sources)}. Use --leave-out for any that you may not pass on.")


def verify(
    bundle: Annotated[Path, typer.Argument(metavar="RUN", help="A bundle, or a run's folder.")],
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="A filed report, to check against it.")] = None,
    workbook: Annotated[Path | None, typer.Option(metavar="FILE", help="A filed workbook, likewise.")] = None,
    word: Annotated[Path | None, typer.Option(metavar="FILE", help="A filed Word file, likewise.")] = None,
    store: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Your store, for series that were left out.")
    ] = None,
    files: Annotated[Path | None, typer.Option(metavar="DIR", help="Your copies of files that were left out.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="If all is confirmed, write the recomputed run there.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recompute a run offline, and name what differs."""
    from ..reports.stored.audit import audit_of
    from ..reports.stored.folder import write_run
    from ..reports.terminal.verification import audit_document, audit_view

    run = _opened(bundle)
    audit = audit_of(bundle, run, {"report": report, "workbook": workbook, "word": word}, store, files)
    show(_about(run) | audit_document(audit), audit_view(run, audit), as_json)
    if out:
        again = audit.verification.run
        say(f"The recomputed run is in {write_run(again, out)}" if again else f"Nothing is written to {out}.")
    raise typer.Exit(NOT_CONFIRMED if audit.is_refuted else 0 if audit.is_confirmed else CONFIRMED_IN_PART)


def _opened(path: Path) -> "Run":
    from ..reports.stored.bundles import read_bundle
    from ..reports.stored.folder import read_run

    return read_bundle(path) if path.is_file() else read_run(path)


def _about(run: "Run") -> dict[str, object]:
    return {key: run.manifest[key] for key in ("study", "simulated", "as_of", "known_at")}
