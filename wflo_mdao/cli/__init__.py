"""The ``wflo`` command."""

import atexit
import gc
import logging
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from wflo_mdao.cli import commands
from wflo_mdao.cli.terminal import allow_any_encoding, say
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.version import __version__

BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name)(import_module(f"{commands.__name__}.{_module.name}").command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"wflo_mdao {__version__}")
        raise typer.Exit


@app.callback()
def _wflo(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the release and exit.")
    ] = False,
) -> None:
    """Design wind farms: layout, turbine sizes and build stages.

    For example: wflo optimize onshore-sizing --time-limit 30
    """


class _Notices(logging.Handler):
    """Says each notice and each warning once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        self._say(record.getMessage())

    def show_warning(self, message: Warning | str, *_: Any, **__: Any) -> None:
        self._say(f"Warning: {message}")

    def _say(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            say(line)


def main(arguments: list[str] | None = None) -> None:
    """Run a command, with notices, warnings and errors as single lines on standard error."""
    allow_any_encoding()
    if arguments is None:  # the process is ours. Imports make a million objects, which all stay
        gc.set_threshold(100_000, 10, 10)
        atexit.register(gc.freeze)
    log, handler = logging.getLogger("wflo_mdao"), _Notices()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", WfloWarning)
            warnings.showwarning = handler.show_warning
            app(arguments, prog_name="wflo")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(BAD_INPUT)
    finally:
        log.removeHandler(handler)
