"""What a command says about an error that escapes from it, and with which status it exits."""

import platform
import shlex
import traceback

from experiments.basics.users_code import place_in_users_code
from experiments.cli.messages import note
from experiments.version import __version__

BAD_INPUT = 2
OUR_FAULT = 3


def explain(error: Exception, arguments: list[str]) -> int:
    """Say whose fault the error is and what to do. Returns the exit status."""
    if _is_bad_input(error):
        for problem in getattr(error, "problems", [str(error)]):
            note(f"Error: {problem}")
        return BAD_INPUT
    # The advice comes after the traceback, where it stays on the screen.
    note("".join(traceback.format_exception(error)))
    if place := place_in_users_code(error):
        note(f"Error: your rule failed in {place}. The text above gives the cause.")
        return BAD_INPUT
    note(f"Command: relief {shlex.join(arguments)}")
    note(
        f"Versions: relief-market {__version__}, Python {platform.python_version()}, {platform.platform()}\n"
    )
    note("Error: relief-market failed in a way that we did not expect. This is our fault, not yours.")
    note(
        "Please report it to whoever maintains your copy of relief-market. Send all the text above, "
        "and the files that the command read, if you may share them."
    )
    return OUR_FAULT


def _is_bad_input(error: Exception) -> bool:
    if not isinstance(error, ValueError):
        # The error may be that `equilibrium` cannot be imported, so that is not tried again.
        return isinstance(error, OSError)
    from equilibrium import InputError

    return isinstance(error, InputError)
