"""What `check` found in a study, as text and as JSON."""

import textwrap
from typing import Any

from ...data.errors import count, listing, printable
from ...studies.checking.check import Checked
from ...studies.fields.mistakes import dotted
from .wrapping import WIDTH, wrapped


def checked_document(checked: Checked) -> dict[str, Any]:
    problems = [
        {"kind": mistake.kind, "line": mistake.line, "key": dotted(mistake.place) or None, "message": mistake.message}
        for mistake in checked.mistakes
    ]
    return {
        "study": checked.label,
        "ok": not problems,
        "problems": problems,
        "to_fetch": checked.to_fetch,
        "not_checked": checked.waiting,
    }


def checked_view(checked: Checked) -> str:
    label, blocks = checked.label, []
    for mistake in checked.mistakes:
        heading = ": ".join(filter(None, (f"{label}:{mistake.line}" if mistake.line else label, dotted(mistake.place))))
        blocks.append(f"{heading}\n{_wrapped(mistake.message, '  ')}")
    if checked.to_fetch:
        series = f"{len(checked.to_fetch)} series not in the store yet, which is no fault"
        blocks.append(_wrapped(f"{series}: {listing(checked.to_fetch, 4)}. 'fairreturn run' fetches them."))
    if checked.waiting:
        causes = {"these are mended": checked.mistakes, "the series are fetched": checked.to_fetch}
        until = " and ".join(cause for cause, found in causes.items() if found)
        blocks.append(_wrapped(f"Not checked until {until}: {listing(checked.waiting, 20)}."))
    if checked.mistakes:
        blocks.append(f"{count(len(checked.mistakes), 'problem')} in {label}.")
    else:
        blocks.append(f"No problem found. Next: fairreturn {'run' if checked.to_fetch else 'estimate'} {label}")
    return printable("\n\n".join(blocks))


def _wrapped(text: str, indent: str = "") -> str:
    lines = wrapped(text, WIDTH - len(indent), hanging="")
    return textwrap.indent("\n".join(lines), indent)
