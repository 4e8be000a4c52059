"""Rows that are there for people: comments, footnotes and HXL tags."""

import re

from equilibrium.files.meaning.totals import totalled
from equilibrium.files.meaning.verdicts import Verdicts
from equilibrium.files.names import is_comment, is_footnote
from equilibrium.files.numerals import read_numeral

_HXL_TAG = re.compile(r"#[A-Za-z]\w*(\s*\+\w+)*")
_NUMBER_SIGN = re.compile(r"# ?\d")
_SENTENCE = re.compile(r": |[a-z]{4}[.!]$")


def _is_marked(text: str) -> bool:
    return is_comment(text) or is_footnote(text)


def could_be_remark(name: str) -> bool:
    return _is_marked(name) or _SENTENCE.search(name) is not None


def judge_marked(rows: Verdicts, vouched: set[str]) -> None:
    """Rows that begin with a mark such as # or "Source:". A name in `vouched` is surely no comment."""
    suspects = set(rows.find(lambda f, key: _is_marked(key) and (rows.defines or not rows.is_real(f, key))))
    for field, cells in list(rows.raw.columns.items())[:1]:
        if field not in rows.keys:
            suspects.update(at for at, cell in enumerate(cells) if isinstance(cell, str) and _is_marked(cell))
    for index in suspects:
        texts = rows.texts(index)
        field, text = next(iter(texts.items()))
        key, verdict = rows.key(index, field), (field, "a comment" if is_comment(text) else "a footnote")
        is_real = rows.is_real(field, key)
        is_numbered = field in rows.keys and _NUMBER_SIGN.match(text) and (is_real or len(texts) > 1)
        if is_numbered or not _is_marked(text):
            continue
        if is_real:
            if rows.defines and is_comment(text) and key not in vouched:
                rows.doubted[index] = verdict
        elif index == 0 and all(map(_HXL_TAG.fullmatch, texts.values())) and (len(texts) > 1 or "+" in text):
            rows.left_out[index] = field, ""
        elif not _could_be_data(rows, index, field, text):
            rows.left_out[index] = verdict
        elif rows.defines:
            rows.doubted[index] = verdict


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
