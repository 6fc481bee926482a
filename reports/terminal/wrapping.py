"""Break text into lines. This imports nothing else, so that commands which answer at once can use it."""

import re
import textwrap

WIDTH, HEIGHT = 80, 45
NARROWEST = 40
# Some consoles follow a full line with an empty one.
MARGIN = 1

_LINE_TO_COPY = re.compile(r" +(fairreturn |[\w.]+ = )")
_QUOTED_COMMAND = re.compile(r"'fairreturn [^']*'")
_UNBREAKABLE = "\0"


def lines_of(text: str, width: int = WIDTH, first_indent: str = "", indent: str = "") -> list[str]:
    """A paragraph's lines. A path, an address or a quoted command stays whole, so that it can be copied."""
    wrapper = textwrap.TextWrapper(width - MARGIN, first_indent, indent, break_long_words=False, break_on_hyphens=False)
    tied = _QUOTED_COMMAND.sub(lambda command: command[0].replace(" ", _UNBREAKABLE), text)
    return [line.replace(_UNBREAKABLE, " ") for line in wrapper.wrap(tied)]


def wrapped(text: str, width: int = WIDTH, hanging: str = "  ") -> list[str]:
    """The lines of a message, each paragraph at its own depth. An indented command or setting stays one line."""
    lines = []
    for paragraph in text.split("\n"):
        depth = " " * (len(paragraph) - len(paragraph.lstrip()))
        is_to_copy = _LINE_TO_COPY.match(paragraph)
        lines += [paragraph] if is_to_copy else lines_of(paragraph.strip(), width, depth, depth or hanging) or [""]
    return lines
