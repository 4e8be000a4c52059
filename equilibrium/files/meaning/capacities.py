"""A capacity that is not found means no limit. These checks keep that from happening unseen."""

import re

from equilibrium.files.names import text_of
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import RawTable, is_blank

_AMOUNT = re.compile(r"[~≈<]?\s*\d[\d.,' \xa0]*[^\W\d]{0,10}[23]?")
# Here # stands for "number of", and not for a note.
_COUNTED = re.compile(r"#\s*(of\s+)?((metric )?ton(ne)?s|mt|kg|m3|pallets|units|litres|liters)\b", re.I)
_ABOUT_CAPACITY = re.compile(r"capacit|\b(ton(ne)?s|limit|max|maximum|available)\b", re.I)


def check_capacity_in_notes(carriers: RawTable, problems: Problems) -> None:
    capacity = carriers.columns.get("capacity")
    if capacity is not None and not all(map(is_blank, capacity)):
        return
    for header, cells in carriers.notes.items():
        texts = [text for text in map(text_of, cells) if text]
        is_numeric = 2 * sum(_AMOUNT.fullmatch(text) is not None for text in texts) >= len(texts) > 0
        is_numbering = len(texts) > 1 and texts == [str(row) for row in range(1, len(texts) + 1)]
        if not is_numeric or is_numbering or (capacity and not _ABOUT_CAPACITY.search(header)):
            continue
        report = problems.add if capacity is None and _COUNTED.match(header) else problems.assume
        report(
            f"{carriers.where}: the column {quoted(header)} holds numbers, but its header marks it as a "
            "note. Notes are not used, so every carrier is unlimited. If they are the capacities, change "
            "the header to 'capacity'. If the carriers have no limit, write unlimited in a column with the "
            "header 'capacity'."
        )
