"""The `relief` command. Each command imports its heavy libraries only when it runs."""

import sys
from typing import Annotated

import typer

from experiments.basics.streams import standard_streams
from experiments.cli.animate import animate
from experiments.cli.benchmark import benchmark
from experiments.cli.compare import compare
from experiments.cli.compete import compete
from experiments.cli.convert import convert
from experiments.cli.demo import demo
from experiments.cli.experiment import experiment
from experiments.cli.faults import explain
from experiments.cli.lab import lab
from experiments.cli.messages import plain_warnings
from experiments.cli.options import ExplainsExtraWords
from experiments.cli.simulate import simulate
from experiments.cli.solve import solve
from experiments.cli.sweep import sweep
from experiments.version import __version__

app = typer.Typer(
    help='Simulate, solve and teach the market for freight capacity after a disaster.\n\nStart with "relief '
    'demo". To learn about one command, add --help to it, as in "relief solve --help".',
    epilog="\b\nThe exit status tells a script how a command ended:\n0  It succeeded.\n1  It ran, but "
    "found no equilibrium.\n2  The input has a mistake, or its demands cannot be met.\n3  There is "
    "a fault in relief-market itself.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(demo)
app.command(cls=ExplainsExtraWords)(solve)
app.command(cls=ExplainsExtraWords)(simulate)
app.command()(compare)
app.command(cls=ExplainsExtraWords)(compete)
app.command()(convert)
app.command()(experiment)
app.command(cls=ExplainsExtraWords)(animate)
app.command()(sweep)
app.command()(benchmark)
app.command()(lab)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"relief-market {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Declares the options that belong to no command."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A user's mistake ends in a message and exit status 2, and one of ours in status 3."""
    try:
        with standard_streams(), plain_warnings():
            app(arguments, prog_name="relief")
    except Exception as error:
        with standard_streams():
            status = explain(error, sys.argv[1:] if arguments is None else arguments)
        raise SystemExit(status) from error
