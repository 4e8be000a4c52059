"""Rows that are there for people: comments, footnotes and HXL tags."""

import re

from equilibrium.files.meaning.totals import totalled
from equilibrium.files.meaning.verdicts import Verdicts
from equilibrium.files.names import is_comment, is_footnote, is_numbered, text_of
from equilibrium.files.numerals import read_numeral

_HXL_TAG = re.compile(r"#[A-Za-z]\w*(\s*\+\w+)*")
_SENTENCE = re.compile(r": |[a-z]{4}[.!]$")


def _is_marked(text: str) -> bool:
    return is_comment(text) or is_footnote(text)


def could_be_remark(name: str) -> bool:
    return _is_marked(name) or _SENTENCE.search(name) is not None


def judge_marked(rows: Verdicts, vouched: set[str]) -> None:
    """Rows that begin with a mark such as # or "Source:". A name in `vouched` is surely no comment."""
    suspects = set(rows.find(lambda f, key: _is_marked(key) and (rows.defines or not rows.is_real(f, key))))
    for position, (field, cells) in enumerate(rows.raw.columns.items()):
        if field not in rows.keys and (position == 0 or field == "name"):
            suspects.update(at for at, cell in enumerate(cells) if isinstance(cell, str) and _is_marked(cell))
    for index in suspects:
        texts = rows.texts(index)
        field, text = next(iter(texts.items()))
        if rows.table == "limits" and not _is_marked(text) and "name" in texts:
            field, text = "name", texts["name"]
        key, verdict = rows.key(index, field), (field, "a comment" if is_comment(text) else "a footnote")
        is_real = rows.is_real(field, key)
        is_name = field in rows.keys or field == "name"
        if (is_name and is_numbered(text) and (is_real or len(texts) > 1)) or not _is_marked(text):
            continue
        if is_real:
            if rows.defines and is_comment(text) and key not in vouched:
                rows.doubted[index] = verdict
        elif index == 0 and all(map(_HXL_TAG.fullmatch, texts.values())) and (len(texts) > 1 or "+" in text):
            rows.left_out[index] = field, ""
        elif not _could_be_data(rows, index, field, text):
            rows.left_out[index] = verdict
        elif rows.defines or field == "name":
            rows.doubted[index] = verdict


def real_limits(rows: Verdicts) -> set[str]:
    """The names of limits with a row that names a party or has the weight 1, as no total or footnote does."""
    real = set(rows.find(rows.is_real))
    weights = (read_numeral(text_of(cell)) for cell in rows.raw.columns.get("weight", ()))
    real.update(at for at, weight in enumerate(weights) if 1 in weight)
    return {key for at in real if (key := rows.key(at, "name")) and (is_numbered(key) or not is_comment(key))}


def _could_be_data(rows: Verdicts, index: int, field: str, text: str) -> bool:
    """#Oxfam could be a name, but not beside Oxfam, nor with a space after the mark."""
    if not is_comment(text):
        return any(rows.numbers(index))
    if rows.table != "demands" or not rows.is_whole(index):
        return False
    return text[1:2] not in " /" and rows.key(index, field).lstrip("#") not in rows.defined[field]


def in_unmarked_rows(rows: Verdicts, field: str) -> set[str]:
    """The names that look like comments, but stand in a row that begins otherwise."""
    if not any(map(is_comment, rows.keys[field].values())):
        return set()
    row_of = {cell: at for at, cell in enumerate(rows.raw.columns[field]) if rows.keys[field][cell]}
    return {rows.key(at, field) for at in row_of.values() if next(iter(rows.texts(at))) != field}


def judge_closing_lines(rows: Verdicts) -> None:
    """Lone cells at the end that stand apart, run to several words or read like a sentence."""
    lone, last = {}, len(rows.raw.rows) - 1
    while last > 0:
        if last not in rows.left_out:
            if (field := _lone_field(rows, last)) is None:
                break
            lone[last] = field
        last -= 1
    for index, field in lone.items():
        text = rows.texts(index)[field]
        is_apart = (rows.raw.rows[index] or 0) - (rows.raw.rows[last] or 0) > index - last
        signs = is_apart + (len(text.split()) > 3) + bool(_SENTENCE.search(text))
        # A carrier needs nothing but a name, so there one sign is not enough.
        if signs > (rows.table == "carriers"):
            rows.left_out[index] = field, "a footnote"


def _lone_field(rows: Verdicts, index: int) -> str | None:
    if len(texts := rows.texts(index)) != 1:
        return None
    ((field, text),) = texts.items()
    is_text = isinstance(rows.raw.columns[field][index], str) and not read_numeral(text).is_number
    key = rows.key(index, field)
    return field if is_text and totalled(key) != "" and not rows.is_real(field, key) else None
