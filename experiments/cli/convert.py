"""relief convert"""

from pathlib import Path
from typing import Annotated

import typer


def convert(
    scenario: Annotated[
        str,
        typer.Argument(
            help="A built-in name such as ebola-2, a .xlsx, .xls, .ods, .toml or .json file, "
            "or a CSV folder, which may be a .zip."
        ),
    ],
    out: Annotated[
        Path, typer.Argument(help="A name that ends in .xlsx, .toml or .json, or a folder for CSV files.")
    ],
) -> None:
    """Check a scenario and write it in another format.

    To start a market of your own, run "relief convert ebola-2 mine.xlsx" and edit the workbook.
    """
    import equilibrium

    equilibrium.convert(scenario, out)
    typer.echo(f"Wrote {typer.format_filename(out)}")
