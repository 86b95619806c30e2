"""The ``volmon`` command."""

import importlib
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from monitor.errors import VolmonError

COMMANDS = (
    "run",
    "demo",
    "replay",
    "fit",
    "publish",
    "inspect",
    "simulate",
    "report",
    "check-config",
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _name in COMMANDS:
    app.command(_name)(importlib.import_module(f"monitor.cli.{_name.replace('-', '_')}").command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"volmon {version('volmon')}")
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Live, noise-robust volatility with honest uncertainty."""


def main() -> None:
    try:
        app(prog_name="volmon")
    except VolmonError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(1)
