"""relief animate"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from experiments.cli.messages import note, progress_bar
from experiments.cli.options import Scenario, SimulationOptions, with_simulation_options


@with_simulation_options
def animate(
    scenario: Scenario,
    out: Annotated[
        Path, Option(metavar="FILE", help="Write the animation to this .gif, .mp4 or .html file.")
    ],
    options: SimulationOptions,
    view: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Choose the picture. network draws the flows, bars draws a row for each carrier, and phase "
            "draws each load against its price.  [default: network, or bars for a large market]",
        ),
    ] = None,
    frames: Annotated[
        int | None, Option(metavar="N", help="Draw at most this many frames.  [default: 100]")
    ] = None,
    title: Annotated[
        str | None, Option(metavar="TEXT", help="Use this heading.  [default: the market's name]")
    ] = None,
) -> None:
    """Show a simulation as a GIF, a video or a web page.

    The web page works offline. If the agents do not come to rest, the command still writes the animation.
    It then says why, and its exit status is 1.

    \b
    Example:
      relief animate ebola-2 --out ebola.gif
    """
    from equilibrium import load
    from equilibrium.toolkit import protect_input
    from experiments.animation.animation import DEFAULT_FRAMES, animate_models, writing

    plan = options.plan(load(scenario))
    protect_input(scenario, out)
    frames = DEFAULT_FRAMES if frames is None else frames
    new_model = partial(plan.model, record_every=0)
    with writing(out) as write, _bar_for_each_step() as progress:
        animation = animate_models(new_model, view, frames, plan.rounds, progress, title)
        write(animation, progress)
    run, judgement = animation.run, animation.judgement
    if judgement:
        note(f"{judgement.explanation} The run took {run.rounds:,} rounds.")
    else:
        note(f"{run.stopped_because} The residual is {run.residual:.1e} after {run.rounds:,} rounds.")
    note(f"Wrote {len(animation.rounds):,} frames to {out}")
    raise Exit(0 if run.came_to_rest or (judgement and judgement.passed) else 1)


@contextmanager
def _bar_for_each_step() -> Iterator[Callable[[str, int, int], None]]:
    bars: dict[str, Callable[..., None]] = {}

    def update(step: str, done: int, total: int) -> None:
        if step not in bars:
            stack.close()
            bars[step] = stack.enter_context(progress_bar(step, total or None))
        bars[step](done)

    with ExitStack() as stack:
        yield update
