"""The `cutlab` command."""

import atexit
import gc
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from analysis.errors import CutlabError
from dashboard.commands import (
    catalogue,
    convert,
    epochs,
    example,
    init,
    prepare,
    run,
    serve,
    template,
    verify,
)
from dashboard.wording import in_terminal

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
# Each module has a function of its own name. The help lists them in this order.
for _module in (serve, run, init, template, example, catalogue, prepare, epochs, verify, convert):
    app.command()(getattr(_module, _module.__name__.rpartition(".")[2]))


@app.callback(invoke_without_command=True)
def cutlab(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Find out which accelerometer cut-points hold on your sample. With no command, open the dashboard."""
    if show_version:
        print(f"cutlab {version('cutlab')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        serve.serve()


def main() -> None:
    # Output is UTF-8 everywhere, so that `cutlab init DATA > study.toml` is valid on Windows too.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")
    # Searching the libraries' objects for garbage, as they load and again at the end, takes half a second.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="cutlab")
    except CutlabError as error:
        print(f"Error: {in_terminal(error)}", file=sys.stderr)
        sys.exit(2)
