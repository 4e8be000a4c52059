"""relief convert"""

from pathlib import Path
from typing import Annotated

import typer


def convert(
    scenario: Annotated[
        str,
        typer.Argument(
            help="Read this scenario. Give a .xlsx, .xls, .ods, .toml or .json file, a folder or .zip of "
            "CSV files, or a built-in name such as ebola-2."
        ),
    ],
    out: Annotated[
        Path,
        typer.Argument(help="Write it to this .xlsx, .toml or .json file, or to this folder as CSV files."),
    ],
) -> None:
    """Check a scenario and write it in another format.

    To start a market of your own, convert a built-in scenario to a workbook, and then edit the workbook.

    \b
    Example:
      relief convert ebola-2 mine.xlsx
    """
    import equilibrium

    equilibrium.convert(scenario, out)
    typer.echo(f"Wrote {typer.format_filename(out)}")
