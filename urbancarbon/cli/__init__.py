"""The command line. Each command calls the Python function of its name, and prints the outcome.

A command's parameters have that function's names, so `call.params` hands them all on.
"""

import contextlib
import io
import signal
import sys
from typing import Annotated

import typer

import urbancarbon
from urbancarbon.cli import files, studies
from urbancarbon.cli.arguments import BAD_INPUT, INTERRUPTED, CacheFolder, Workers, argument
from urbancarbon.errors import InputError

app = typer.Typer(
    help="Whole-life carbon of a neighbourhood. To begin: urbancarbon run kuwait",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(studies.app)
app.add_typer(files.app)
_PORT = typer.Option("--port", metavar="N", min=0, max=65535, help="0 picks a free one.")


def _version(asked: bool) -> None:
    if asked:
        print(f"urbancarbon {urbancarbon.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Take the options that come before a command."""


@app.command()
def serve(
    study: Annotated[str | None, argument("STUDY", "A study file, an example, or footprints.")] = None,
    port: Annotated[int, _PORT] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    cache: CacheFolder = None,
    workers: Workers = None,
) -> None:
    """Open the app in a browser: build, run and compare scenarios with forms."""
    from urbancarbon.app.server import serve

    with contextlib.suppress(_Stopped):
        serve(study, port, not no_browser, cache, workers)


def main() -> None:
    """Run the command line, and turn bad input and Ctrl-C into a message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack "²"
    signal.signal(signal.SIGINT, _stop)
    signal.signal(signal.SIGTERM, _stop)
    try:
        app(prog_name="urbancarbon")
    except InputError as error:
        print("Error:", "".join(char if char.isprintable() else " " for char in str(error)), file=sys.stderr)
        sys.exit(BAD_INPUT)
    except _Stopped:
        print("Stopped. Finished runs are kept: the same command goes on from here.", file=sys.stderr)
        sys.exit(INTERRUPTED)


class _Stopped(BaseException):
    """Ctrl-C, under a name that the argument parser does not swallow."""


def _stop(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clearing up short
    raise _Stopped
