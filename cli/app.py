"""The command table, and the one place where errors become messages and exit codes."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from . import audit, checking, methods, one_offs, operations, reproduce, revenue, sources, starting, studies
from .examples import epilog
from .output import said, say_wrapped

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_INTERRUPTED = 130

# By the user's task, in order of use.
_COMMANDS = {
    "Start": (starting.demo, methods.methods, starting.init, checking.check, checking.schema),
    "Get data": (sources.sources, operations.import_, studies.refresh),
    "Estimate": (studies.run, studies.estimate, studies.debt_index, studies.sensitivity, studies.history),
    "Carry the rate into revenue": (revenue.recovery, revenue.annuity, revenue.fibre_premium),
    "Explain, file and verify": (
        audit.explain,
        audit.diff,
        audit.export,
        audit.bundle,
        audit.verify,
        reproduce.reproduce,
    ),
    "Keep it up to date": (operations.schedule, operations.status),
    "Quick answers without a study": (one_offs.beta, one_offs.average, one_offs.wacc),
}


def _name_of(command: Callable[..., None]) -> str:
    return command.__name__.rstrip("_").replace("_", "-")


class _ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, commands in _COMMANDS.items():
            summaries = {name: (self.commands[name].help or "").partition("\n")[0] for name in map(_name_of, commands)}
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), summary) for name, summary in summaries.items()])


app = typer.Typer(
    cls=_ByTask,
    help="Estimate a regulated cost of capital from market data. Start with: fairreturn demo",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in chain.from_iterable(_COMMANDS.values()):
    app.command(_name_of(command), epilog=epilog(_name_of(command)))(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fairreturn {version('fairreturn')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say_wrapped(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def _is_interruption(error: BaseException | None) -> bool:
    """Whether Ctrl-C is its cause. Some libraries, pydantic among them, raise an error of their own in its place."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__
    return error is not None


def main() -> None:
    # Python would otherwise walk pandas' modules for garbage again and again, and once more at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Our matrices are small, and numpy's idle threads would spin on the cores that helpers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows pipe cannot encode every name.
            stream.reconfigure(errors="replace")
    said.clear()
    progress, handler = logging.getLogger("fairreturn"), _Progress()
    progress.setLevel(logging.INFO)
    progress.addHandler(handler)
    try:
        app(prog_name="fairreturn")
    except Exception as error:
        if _is_interruption(error):
            sys.exit(_INTERRUPTED)
        from ..data.errors import FairreturnError

        if not isinstance(error, FairreturnError):
            raise
        say_wrapped(f"Error: {error}")
        sys.exit(error.exit_code)
    finally:
        progress.removeHandler(handler)
