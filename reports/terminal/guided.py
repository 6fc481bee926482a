"""What `init --from` found, chose and left open."""

from typing import Any

from ...data.errors import printable
from ...studies.guided.descriptions import contents, overview
from ...studies.guided.from_folder import Guided
from .wrapping import HEIGHT, NARROWEST, lines_of

_TRAITS = ("sheet", "series", "kind", "why", "frequency", "currency", "usual_currency", "tenor_years", "basis")


def guided_document(guided: Guided) -> dict[str, Any]:
    files = [
        {
            "file": file.file,
            "series": [
                {trait: getattr(found, trait) for trait in _TRAITS}
                | {"first_date": found.first and str(found.first), "last_date": found.last and str(found.last)}
                for found in file.found
            ],
            "problems": list(file.problems),
        }
        for file in guided.files
    ]
    written = [str(path) for path in guided.written]
    return {
        "study": written[0],
        "written": written,
        "files": files,
        "choices": guided.reasons,
        "open": guided.open_keys,
    }


def guided_view(guided: Guided, width: int) -> str:
    def wrapped(text: str, indent: str = "  ") -> str:
        return "\n".join(lines_of(text, max(width, NARROWEST), indent, f"{indent}    "))

    lines = []
    if guided.reasons:
        lines += ["Chosen", *map(wrapped, guided.reasons), ""]
    lines.append(wrapped(f"Wrote {' and '.join(map(str, guided.written))}.", ""))
    if guided.open_keys:
        lines.append(wrapped(f"Fill in what is marked: {', '.join(guided.open_keys)}.", ""))
    rest = "\n".join([*lines, f"Then: fairreturn check {guided.written[0]}"])
    found = "\n".join(wrapped(f"{file.file}: {contents(file)}") for file in guided.files)
    text = f"Found\n{found}\n\n{rest}"
    if len(text.splitlines()) > HEIGHT:
        found = wrapped(f"{overview(guided.files)} The end of the study says what each file holds.")
        text = f"Found\n{found}\n\n{rest}"
    return printable(text)
