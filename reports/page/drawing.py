"""Charts as inline SVG, in one style."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup
from matplotlib import rc_context, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

NAVY, TEAL, AMBER, GREY, PALE = "#16324f", "#1f7a8c", "#c8601a", "#8b95a1", "#e4edf2"
LINES = (NAVY, TEAL, AMBER, GREY, "#7a4e9b", "#5b8c3a")
_WIDTH = 7.2
_LONGEST_LABEL = 34
# A user's own matplotlibrc must not change a report.
_STYLE: dict[Any, Any] = {key: value for key, value in rcParamsDefault.items() if key != "backend"} | {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "grid.color": "#e3e6ea",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.3,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": "#333333",
    "ytick.labelcolor": "#333333",
    "legend.frameon": False,
}


@dataclass(frozen=True)
class Chart:
    title: str
    svg: Markup
    note: str = ""


def chart(title: str, draw: Callable[[Axes], object], *, rows: Sequence[str] = (), note: str = "") -> Chart:
    """With `rows`, they label the vertical axis from the top, at 0, 1, 2 and so on."""
    labels = [short(label) for label in rows]
    height, left = (0.75 + 0.21 * len(rows), 0.2 + 0.068 * max(map(len, labels))) if rows else (2.7, 0.65)
    # The browser draws the text, so a letter that our font lacks is no fault.
    style: dict[Any, Any] = {**_STYLE, "svg.hashsalt": title}
    with rc_context(style), warnings.catch_warnings(action="ignore", category=UserWarning):
        figure = Figure((_WIDTH, height))
        axes = figure.add_axes((left / _WIDTH, 0.3 / height, 1 - (left + 0.25) / _WIDTH, 1 - 0.62 / height))
        axes.grid(axis="x" if rows else "y")
        if rows:
            axes.set_yticks(range(len(rows)), labels)
            axes.set_ylim(len(rows) - 0.4, -0.6)
            axes.tick_params(axis="y", length=0)
        draw(axes)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0.1, columnspacing=1.2)
        FigureCanvasSVG(figure).print_svg(buffer := io.StringIO())
    text = buffer.getvalue()
    box = re.findall(r'viewBox="[^"]*"', text)[0]
    body = re.sub(r'<g id="[\w.]+">', "<g>", text[text.index("</defs>") + len("</defs>") :])
    return Chart(title, Markup('<svg role="img" aria-label="{}" ').format(title) + Markup(f"{box}>{body}"), note)


def short(label: str) -> str:
    """Matplotlib leaves a label that starts with an underscore out of a legend."""
    label = " ".join(label.split())
    label = label if len(label) <= _LONGEST_LABEL else f"…{label[1 - _LONGEST_LABEL :]}"
    return f" {label}" if label.startswith("_") else label


def in_percent(axes: Axes, which: str = "y") -> None:
    axis = axes.yaxis if which == "y" else axes.xaxis
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(100 * value, 6) + 0:g}%"))


def by_date(axes: Axes) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=9)
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, formats=formats, show_offset=False))
    axes.margins(x=0.01)
