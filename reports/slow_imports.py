"""The modules that each stage of a run is slow to import, so that a process can load them while it would wait."""

from collections.abc import Iterable
from importlib import import_module

FOR_READING = ("fairreturn.studies.runs.estimating", "fairreturn.data.schemas")
FOR_THE_REPORT = ("fairreturn.reports.page.report",)
FOR_A_WHOLE_RUN = (*FOR_READING, "scipy.special", *FOR_THE_REPORT, "fairreturn.reports.workbook.book")


def load(modules: Iterable[str]) -> None:
    for module in modules:
        import_module(module)
