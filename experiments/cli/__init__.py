"""The `relief` command. Each command imports its heavy libraries only when it runs."""

import sys

import typer

from experiments.cli.animate import animate
from experiments.cli.benchmark import benchmark
from experiments.cli.compare import compare
from experiments.cli.compete import compete
from experiments.cli.convert import convert
from experiments.cli.demo import demo
from experiments.cli.experiment import experiment
from experiments.cli.lab import lab
from experiments.cli.messages import plain_warnings
from experiments.cli.options import TakesPlayers
from experiments.cli.simulate import simulate
from experiments.cli.solve import solve
from experiments.cli.sweep import sweep
from experiments.printable import printable
from experiments.streams import standard_streams

app = typer.Typer(
    help="Simulate, solve and teach the market for freight capacity after a disaster. "
    "Start with: relief demo",
    epilog="Exit status: 0 done; 1 ran but did not converge; 2 bad or infeasible input.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(demo)
app.command()(solve)
app.command(cls=TakesPlayers)(simulate)
app.command()(compare)
app.command(cls=TakesPlayers)(compete)
app.command()(convert)
app.command()(experiment)
app.command(cls=TakesPlayers)(animate)
app.command()(sweep)
app.command()(benchmark)
app.command()(lab)


def main(arguments: list[str] | None = None) -> None:
    """Run a command, turning a user's mistakes into messages and exit status 2."""
    try:
        with standard_streams(), plain_warnings():
            app(arguments, prog_name="relief")
    except (ValueError, OSError) as error:
        from equilibrium import InputError

        if not isinstance(error, InputError | OSError):
            raise
        with standard_streams():
            for problem in getattr(error, "problems", [str(error)]):
                print(f"Error: {printable(problem)}", file=sys.stderr)
        raise SystemExit(2) from None
