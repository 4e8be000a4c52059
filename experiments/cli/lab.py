"""relief lab"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def lab(
    scenario: Annotated[
        str | None,
        Argument(
            metavar="[SCENARIO]",
            help="Offer this first when you set up a game. Give a lesson file, a scenario, or one of "
            "lesson-1 to lesson-4.",
        ),
    ] = None,
    host: Annotated[
        str,
        Option(
            metavar="H",
            help="Listen on this address. With the default, only this computer can open the lab. With "
            "0.0.0.0, other devices on your network can open it too.",
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int, Option(metavar="P", min=0, max=65535, help="Listen on this port. With 0, a free port is chosen.")
    ] = 8000,
    db: Annotated[Path, Option(metavar="FILE", help="Save the games in this file.")] = Path("relief-lab.db"),
    public_url: Annotated[
        str | None,
        Option(
            metavar="URL",
            help="Show students this address for joining. Use it if they reach the lab through a proxy "
            "server.  [default: this computer's address]",
        ),
    ] = None,
) -> None:
    """Start the classroom lab, where students play the market.

    You can explore the model in a browser, or let a class play it on their phones. The lab needs no
    internet. If you stop it and start it again with the same --db, the games continue where they stopped.

    \b
    Example, for a class on your network:
      relief lab lesson-1 --host 0.0.0.0
    """
    from experiments.basics.extras import require_extra

    require_extra("lab", "The lab", "starlette", "uvicorn", "segno", "psutil")
    from experiments.lab.server import serve

    serve(scenario, host, port, db.expanduser(), public_url)
