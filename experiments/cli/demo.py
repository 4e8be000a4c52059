"""relief demo"""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="Write the figures to this folder.")] = Path("out/demo"),
) -> None:
    """Solve and simulate the four Ebola scenarios, with figures.

    This is a good first command. It shows that agents who trade round by round reach the equilibrium that
    the solver computes.

    \b
    Example:
      relief demo
    """
    from abm import ReliefModel, simulate
    from equilibrium import load, solve
    from equilibrium.toolkit import BUILT_IN
    from experiments.figures.style import save_figure
    from experiments.figures.trajectory import plot_trajectory
    from experiments.reports.printing import print_demo

    results = [(solve(market), simulate(ReliefModel(market, rng=0))) for market in map(load, BUILT_IN)]
    print_demo(results)
    print("\nThese figures show how the agents reached the equilibrium:")
    for _, run in results:
        path = out / f"{run.market.name}.png"
        save_figure(plot_trajectory(run.trajectory), path)
        print(f"  {path}")
    raise Exit(0 if all(solution.converged and run.converged for solution, run in results) else 1)
