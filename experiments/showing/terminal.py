"""Aligned tables and wrapped sentences for the terminal. Users' names are never read as markup."""

from collections.abc import Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from equilibrium.toolkit import Column
from experiments.showing.printable import printable

MOST_ROWS = 40
_GAP = 2
_ROOM_FOR_A_HEADING = 13
_SHORT_HEADING = 9
"""A heading as short as "Time (ms)" stays on one line, since folding it would save almost no room."""

_ROOM_FOR_A_WORD = 20
"""A table is printed in parts rather than have a word of up to this length broken in the middle."""

_ROOM_FOR_A_NAME = 14
"""A table is printed in parts rather than have its names folded to less than this."""

_NARROWEST_NAME = 4


def say(text: str = "", style: str = "") -> None:
    console = Console()
    console.print(_text(text, console, style), width=min(console.width, 100))


def say_item(text: str) -> None:
    """One item of a list, with its later lines indented."""
    console = Console()
    for number, line in enumerate(_text(text, console).wrap(console, max(min(console.width, 100) - 2, 10))):
        line.rstrip()
        console.print("  " if number else "- ", line, sep="")


def _text(text: str, console: Console, style: str = "") -> Text:
    """Letters that the stream cannot carry are escaped before the layout, so that columns stay aligned."""
    return Text(printable(text).encode(console.encoding, "backslashreplace").decode(console.encoding), style)


def print_table(columns: Sequence[Column], rows: int = 0, title: str = "") -> None:
    """`rows` is the full count, if some were left out.

    A table that is too wide first has its headings and names folded. If that is not enough, it is printed
    in parts, each with the names. A figure is never cut short.
    """
    console = Console()
    columns = [_escaped(column, console) for column in columns]
    if title:
        console.print()
        say(title, "bold")
    for number, part in enumerate(_parts(columns, console.width)):
        if number or not title:
            console.print()
        _print_part(part, _widths(part, console.width))
    if rows > (shown := len(columns[0].cells)):
        say(f"... and {rows - shown:,} more. To get all the rows, use --json or --out.")


def _escaped(column: Column, console: Console) -> Column:
    heading, *cells = (_text(text.expandtabs(1), console).plain for text in (column.heading, *column.cells))
    return Column(heading, cells, column.is_numeric)


def _parts(columns: Sequence[Column], room: int) -> list[list[Column]]:
    names = [column for column in columns if not column.is_numeric]
    figures = [column for column in columns if column.is_numeric]
    parts = [[*names, *figures[:1]]]
    for column in figures[1:]:
        if _total([_least_width(each) for each in (*parts[-1], column)]) <= room:
            parts[-1].append(column)
        else:
            parts.append([*names, column])
    return [list(columns)] if len(parts) == 1 else parts


def _widths(columns: Sequence[Column], room: int) -> list[int]:
    widths = [_widest([column.heading, *column.cells]) for column in columns]
    if _total(widths) <= room:
        return widths
    widths = [
        _least_width(column) if column.is_numeric else width
        for column, width in zip(columns, widths, strict=True)
    ]
    names = [at for at, column in enumerate(columns) if not column.is_numeric]
    while names and _total(widths) > room:
        # Names are folded between their words for as long as that is possible.
        foldable = [at for at in names if widths[at] > _least_width(columns[at])]
        widest = max(foldable or names, key=lambda at: widths[at])
        if widths[widest] <= _NARROWEST_NAME:
            break
        widths[widest] -= 1
    return widths


def _least_width(column: Column) -> int:
    cells = _widest(column.cells)
    if not column.is_numeric:
        name = min(max(cells, cell_len(column.heading)), _ROOM_FOR_A_NAME)
        return max(name, _longest_word(column.cells))
    heading = min(_widest([_with_unit_beneath(column.heading)]), _ROOM_FOR_A_HEADING)
    if cell_len(column.heading) <= _SHORT_HEADING:
        heading = cell_len(column.heading)
    return max(cells, heading, _longest_word([column.heading]))


def _longest_word(texts: Sequence[str]) -> int:
    words = [word for text in texts for word in text.split()]
    return min(_widest(words), _ROOM_FOR_A_WORD)


def _with_unit_beneath(heading: str) -> str:
    return heading.replace(" (", "\n(", 1)


def _widest(texts: Sequence[str]) -> int:
    return max((cell_len(line) for text in texts for line in text.splitlines()), default=0)


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _print_part(columns: Sequence[Column], widths: Sequence[int]) -> None:
    # The text is folded here, so the console is made wide enough to leave it as it is.
    console = Console()
    console.width = 2 * _total(widths) + 10

    def folded(text: str, width: int) -> Text:
        if _widest([text]) <= width:
            return Text(text)
        return Text("\n".join(line.plain.rstrip() for line in Text(text).wrap(console, width)))

    # A Windows shell may read a pipe in its own code page, so the rules there are plain ASCII.
    rules = box.ASCII if console.legacy_windows and not console.is_terminal else box.SIMPLE_HEAD
    table = Table(box=rules, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, width in zip(columns, widths, strict=True):
        heading = column.heading if cell_len(column.heading) <= width else _with_unit_beneath(column.heading)
        table.add_column(folded(heading, width), justify="right" if column.is_numeric else "left")
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(folded, row, widths))
    console.print(table)
