"""The commands that help to write a study."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import AsOf, StoreDir, StudyName
from .output import JsonFlag, show


def check(study: StudyName, store: StoreDir = None, as_of: AsOf = None, as_json: JsonFlag = False) -> None:
    """List all that is wrong or missing in a study, offline."""
    from ..data.errors import InputError
    from ..reports.terminal.checked import checked_document, checked_view
    from ..studies.checking.check import check_study

    checked = check_study(study, store, as_of)
    show(checked_document(checked), checked_view(checked), as_json)
    raise typer.Exit(InputError.exit_code if checked.mistakes else 0)


def schema(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.")], as_json: JsonFlag = False
) -> None:
    """Write the schema by which an editor explains a study's keys."""
    from ..studies.starting.schema_link import LINK, is_linked, write_schema
    from ..studies.study.loading import read_study_file

    has_link = is_linked(read_study_file(study).text)
    path = write_schema(study)
    advice = "" if has_link else f"\nMake this the first line of {study}, with an empty one after it:\n{LINK}"
    show({"schema": str(path), "link": LINK, "is_linked": has_link}, f"Wrote {path}.{advice}", as_json)
