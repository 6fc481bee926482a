"""The modules that each stage of a run is slow to import, so that a process can load them while it would wait."""

from collections.abc import Iterable
from importlib import import_module

FOR_READING = ("fairreturn.studies.runs.estimating", "fairreturn.data.schemas")
FOR_THE_REPORT = ("fairreturn.reports.page.report",)
# In the order of need: for the estimate, the workbook and the screen.
FOR_THE_REST = ("scipy.special", "fairreturn.reports.workbook.book", "fairreturn.reports.terminal.screen")
FOR_A_WHOLE_RUN = (*FOR_READING, *FOR_THE_REPORT, *FOR_THE_REST)


def load(modules: Iterable[str]) -> None:
    for module in modules:
        import_module(module)
