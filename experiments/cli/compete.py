"""relief compete"""

import json
from typing import Annotated

from typer import Exit, Option

from experiments.cli.messages import note, search_bar
from experiments.cli.options import PAYOFF_HELP, AsJson, Changes, Players, Scenario


def compete(
    scenario: Scenario,
    cap: Annotated[
        float, Option(metavar="C", help="Allow markups up to this amount of money for each unit of freight.")
    ],
    payoff: Annotated[str, Option(metavar="NAME", help=PAYOFF_HELP)] = "profit",
    player: Players = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Find what carriers would charge if they chose markups.

    A markup is an amount that a carrier adds to all its prices. A carrier that chooses one is called a
    player. The market may have up to 12 players and 5,000 lanes.

    \b
    The report compares three outcomes:
      Competitive  No carrier adds a markup.
      Nash         No player can gain by changing its own markup alone.
      Cartel       The players choose their markups together.

    If no Nash equilibrium is found, the report says so, and the exit status is 1. If the players' best
    replies to each other repeat in a cycle, it shows that cycle.

    \b
    Example:
      relief compete ebola-2 --cap 30
    """
    import equilibrium
    from equilibrium.toolkit import NotClearedError
    from experiments.cli.changes import by_name, read_changes
    from experiments.reports.power import competition_report, search_findings
    from experiments.reports.printing import print_report
    from experiments.reports.result_files import result_document

    market = equilibrium.load(scenario)
    changed = by_name(read_changes(changes, market))
    market = equilibrium.change(market, changed)
    try:
        with search_bar() as update:
            game = equilibrium.compete(market, cap, payoff, player or None, progress=update)
    except NotClearedError as error:
        note(f"{error} The payoffs at those markups are unknown, so the game has no result.")
        raise Exit(1) from None
    if as_json:
        print(json.dumps(result_document(game, changed), allow_nan=False))
        for line in search_findings(game):
            note(line)
    else:
        print_report(competition_report(game, changed))
    raise Exit(0 if game.nash.found else 1)
