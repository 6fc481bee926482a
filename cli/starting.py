"""The commands that give a newcomer something to start from."""

import shutil
from datetime import date
from functools import partial
from operator import call
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..reports.slow_imports import FOR_A_WHOLE_RUN
from .cores import spare_cores, with_helpers
from .flow_runs import ready_to_run, refresh_and_estimate, server_loading
from .output import Details, JsonFlag, say, show

AsOf = date | Literal["today"] | None


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the demo's files go.")] = Path("fairreturn-demo"),
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """Run the whole flow offline on a simulated market."""
    with server_loading():
        from ..reports.terminal.fitting import height_of
        from ..studies.demo.inputs import write_demo
        from ..studies.demo.market import true_figures

        study = write_demo(out)
        say(f"Wrote a simulated market and a study to copy from: {study}")
        next_steps = _next_steps(out)
        # Two more lines are for the bundle's check.
        lines_after = height_of(next_steps) + 2
        # Until the server is up, a helper would only take a core from it.
        with ready_to_run(study, None, out / "results"), with_helpers(min(spare_cores(), 1), *FOR_A_WHOLE_RUN) as cores:
            truth = true_figures()
            refresh_and_estimate(study, None, out / "results", None, None, as_json, details, truth, lines_after)
            list(cores(call, [partial(_add_sensitivity, study, out), partial(_add_earlier_run_and_bundle, study, out)]))
    for line in next_steps:
        say(line)


def _add_sensitivity(study: Path, out: Path) -> None:
    from ..reports import write_run
    from ..studies import sensitivity

    write_run(sensitivity(study), out / "sensitivity", workbook=False)


def _add_earlier_run_and_bundle(study: Path, out: Path) -> None:
    from ..reports import read_bundle, read_run, write_bundle, write_run
    from ..studies import estimate, verify

    results, earlier, zipped = out / "results", out / "earlier", out / "results.zip"
    write_run(estimate(study, as_of="2025-06-30"), earlier, report=False, workbook=False)
    write_bundle(read_run(results), zipped)
    verified = verify(read_bundle(zipped))
    say(f"{zipped} verifies: {len(verified.confirmed)} figures agree, and {len(verified.differences)} differ.")


def _next_steps(out: Path) -> list[str]:
    results = out / "results"
    return [
        f"The report with the sensitivity added: {out / 'sensitivity' / 'report.html'}",
        f"Try next:\n  fairreturn explain {results} risk_free\n  fairreturn diff {out / 'earlier'} {results}",
        f"  fairreturn export {results} --word --charts",
        f"Open the report: {(results / 'report.html').resolve()}",
    ]


def init(
    study: Annotated[Path, typer.Argument(metavar="[STUDY]", help="The file to write.")] = Path("study.toml"),
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write it in.")] = Path(),
    store: Annotated[Path | None, typer.Option(metavar="DIR", help="Also create an empty store there.")] = None,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The study's date, or today. A decision then takes free series as inputs."),
    ] = None,
    template: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="A bundled study, a preset, a decision, or a regulator for its latest.",
            show_default="eu-telecom",
        ),
    ] = None,
    as_json: JsonFlag = False,
    lists: Annotated[bool, typer.Option("--list", help="List the templates, and write nothing.")] = False,
    folder: Annotated[
        Path | None, typer.Option("--from", metavar="FOLDER", help="Write the study from the data files in it.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --from, the preset to follow.", show_default="brattle-2016")
    ] = None,
) -> None:
    """Write a commented study file to start from."""
    from ..data.errors import InputError
    from ..data.store import StoreWriter
    from ..transforms.units import parse_day

    if lists:
        _list_templates(as_json)
        return
    if folder and template:
        raise InputError("--from writes a study of your files, so it takes no --template. Name a preset with --method.")
    if method and not folder:
        raise InputError(f"--method goes with --from FOLDER. For a study with examples, use --template {method}.")
    path = out / study if study.suffix else out / study / "study.toml"
    day = "today" if as_of == "today" else parse_day(as_of, "end") if as_of else None
    shown = _from_folder(folder, path, method, day) if folder else _from_template(template or "eu-telecom", path, day)
    if store:
        StoreWriter(store).create()
    show(*shown, as_json)


def _from_folder(folder: Path, path: Path, method: str | None, day: AsOf) -> tuple[dict[str, Any], str]:
    from ..reports.terminal.guided import guided_document, guided_view
    from ..studies.guided.from_folder import write_study_from
    from ..studies.study.settings import DEFAULT_METHOD

    guided = write_study_from(folder, path, method or DEFAULT_METHOD, day)
    return guided_document(guided), guided_view(guided, shutil.get_terminal_size().columns)


def _from_template(template: str, path: Path, day: AsOf) -> tuple[dict[str, Any], str]:
    from ..studies.starting.templates import write_starter_study

    starter = write_starter_study(path, day, template)
    document, origin = {"study": str(path)}, ""
    if decision := starter.decision:
        document["decision"], origin = decision.name, f" from {decision.name}"
    command = "run" if starter.needs_data else "estimate"
    return document, f"Wrote {path}{origin}. Edit it, then: fairreturn {command} {path}"


def _list_templates(as_json: bool) -> None:
    from ..reports.terminal.templates import templates_document, templates_view
    from ..studies.reproducing.decisions import decisions
    from ..studies.starting.templates import template_titles

    templates = template_titles(), decisions()
    show(templates_document(*templates), templates_view(*templates), as_json)
