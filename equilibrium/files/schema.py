"""The tables and fields of scenario format 1, and the spellings that stand for them."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

FORMAT = 1
SETTINGS = ("format", "name", "unmet_penalty")

FIELDS = {
    "carriers": ("name", "capacity"),
    "demands": ("organization", "destination", "amount"),
    "lanes": ("organization", "carrier", "destination", "linear", "quadratic"),
    "transactions": ("organization", "carrier", "linear"),
    "terms": (
        "paid_by",
        "coefficient",
        "organization",
        "carrier",
        "destination",
        "power",
        "with_organization",
        "with_carrier",
        "with_destination",
        "with_power",
    ),
}
REQUIRED_FIELDS = {
    "carriers": ("name",),
    "demands": ("organization", "destination", "amount"),
    "lanes": ("carrier", "destination", "linear"),
    "transactions": ("carrier", "linear"),
    "terms": ("paid_by", "coefficient"),
}
REQUIRED_TABLES = ("carriers", "demands", "lanes")
TABLES = (*FIELDS, "settings")
NUMBERS = frozenset({"capacity", "amount", "linear", "quadratic", "coefficient", "power", "with_power"})

_NOTE = re.compile(r"\s*(#|(notes?|comments?|remarks?|descriptions?|sources?|read ?me)(?![a-z]))", re.I)
_SPACING = re.compile(r"[\s_\-\u200b\ufeff]+")


def keyword(text: str) -> str:
    """What is left of a header or sheet name once case, spacing and British spelling are set aside."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return _SPACING.sub("", folded).replace("organisation", "organization")


_TABLE_OF = {spelling: table for table in TABLES for spelling in (table, table.removesuffix("s"))}
_FIELD_OF = {table: {keyword(field): field for field in fields} for table, fields in FIELDS.items()}
_FIELD_OF["carriers"]["carrier"] = "name"
_FIELD_OF["settings"] = {keyword(setting): setting for setting in SETTINGS}


def table_named(text: str) -> str | None:
    return _TABLE_OF.get(keyword(text))


def field_named(table: str, text: str) -> str | None:
    """The field that a header stands for. For the table "settings", the setting."""
    return _FIELD_OF[table].get(keyword(text))


def is_note(text: str) -> bool:
    """Whether a header, sheet name or file name marks something that is there only for people."""
    return _NOTE.match(text) is not None


def resembled(text: str, known: Iterable[str]) -> str | None:
    """The known word of which the text is probably a misspelling."""
    by_keyword = {keyword(word): word for word in known}
    nearest = get_close_matches(keyword(text[:100]), by_keyword, n=1, cutoff=0.75)
    return by_keyword[nearest[0]] if nearest else None
