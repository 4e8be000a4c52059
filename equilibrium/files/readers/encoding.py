"""Telling how text files are encoded: by their byte-order mark, as UTF-8, or as a legacy code page."""

import codecs
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path

from equilibrium.basics.wording import listing
from equilibrium.files.problems import Problems, quoted

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_CODE_PAGES = (*(f"cp{number}" for number in range(1250, 1259)), "cp874", "cp932", "gbk", "cp949", "cp950")
_CLEAR_LEAD = 2.0
_FIX = 'Save the file as UTF-8 (in Excel, "CSV UTF-8").'
_IF_WRONG = 'If that is wrong, save the file as UTF-8 (in Excel, "CSV UTF-8").'

# French, Spanish and Catalan, Portuguese, Italian, German and Dutch, and the Nordic languages.
_ALPHABETS = ("àâæçéèêëîïôœùûüÿ", "áàçéèíïñóòúü", "áâãàçéêíóôõúü", "àèéìòù", "äëéïöüß", "åäæéöø")
_SYMBOLS = "€£¥’‘“”„–—…°«»\xa0\xad§©®™²³·•×½¼¾±µºª¿¡´"
# Spellings that those languages lack, but that other code pages turn into: Gdańsk gives Gdañsk.
_NOT_WESTERN = re.compile(
    r"[^A-Za-z]{3}|^[^A-Za-z]{2}$|[a-zà-ÿ][À-ÞŒŸ]|(?i:ñ[bcdfgklmprstz]|õ[^e]|ã[^eimos]|è[ao])"
)
# A symbol or another script in the middle of a Latin word.
_GARBLED = re.compile(
    r"[A-Za-z][^\0-\x7fÀ-\u036f\u1e00-\u1eff’‘´–—…·×\xa0\xad\uff00-\uffef][a-z]|[£¥][^\W\d]"
)
# What Mac Roman's accented letters look like in Windows-1252: Búzi gives Bœzi, and Nariño Nari–o.
_LIKE_MAC = re.compile(
    r"œ(?![ui])|[A-Za-z][Œ‘“”•–—™]|[A-Za-z]{2}’(?!s\b)|\b[B-CE-IKPRV-Z]’[a-z]|(?<!\w)([çêîëíòå]|[€„…])[a-z]"
)
_WORD = re.compile(r"[A-Za-zÀ-ÖØ-öø-ÿŒœŸŠšŽž]+")


def detect_encodings(contents: Mapping[Path, bytes], problems: Problems) -> dict[Path, str]:
    """The encoding of each file. One that cannot be decoded is reported and left out.

    Files in a code page are judged together, so that a name is read alike in all of them.
    """
    encodings, unmarked = {}, {}
    for path, data in contents.items():
        encoding = _declared(data)
        if data.startswith(b"PK\x03\x04"):
            problems.add(
                f"{path} is a workbook or an archive, not a text file. Check its file extension, such as "
                ".csv or .xlsx."
            )
        elif (offset := _first_fault(data, encoding or "utf-8")) is None:
            encodings[path] = encoding or "utf-8"
        elif encoding or _is_partly_utf8(data):
            line = len((data[:offset].decode(encoding or "utf-8", "replace") + ".").splitlines())
            problems.add(f"{path}, line {line}: the text is damaged or mixes two encodings. {_FIX}")
        else:
            unmarked[path] = data
    if unmarked and (code_page := _code_page(unmarked, problems)):
        encodings |= dict.fromkeys(unmarked, code_page)
    return encodings


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of a header is zero.
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _first_fault(data: bytes, encoding: str) -> int | None:
    try:
        data.decode(encoding)
    except UnicodeDecodeError as error:
        return error.start
    return None


def _foreign_cells(data: bytes) -> list[bytes]:
    """A sample of the distinct cells that are not plain ASCII."""
    lines = islice((line for line in data.splitlines() if not line.isascii()), 2_000)
    cells = (cell.strip() for line in lines for cell in re.split(rb'[,;\t"]', line))
    return list(islice(dict.fromkeys(cell for cell in cells if not cell.isascii()), 500))


def _is_partly_utf8(data: bytes) -> bool:
    text = b"\n".join(_foreign_cells(data)).decode(errors="replace")
    broken = text.count("\ufffd")
    # Two-byte code pages form valid UTF-8 by chance, but seldom Latin letters and punctuation.
    latin = len(re.findall("[À-ÿ–-…€]", text))
    return latin >= broken or len(re.findall(r"[^\0-\x7f]", text)) > 5 * broken


def _code_page(contents: Mapping[Path, bytes], problems: Problems) -> str | None:
    import chardet

    cells = list(dict.fromkeys(cell for data in contents.values() for cell in _foreign_cells(data)))
    sample = b"\n".join(cells)
    usable = [
        page for page in _CODE_PAGES if all(_first_fault(data, page) is None for data in contents.values())
    ]
    readings = {page: sample.decode(page, "replace") for page in usable}
    # Code pages that give the same text are one answer.
    scores: dict[str, float] = {}
    for guess in chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES):
        text = sample.decode(guess["encoding"] or "ascii", "replace")
        if text in readings.values() and not _GARBLED.search(text):
            scores[text] = max(scores.get(text, 0.0), guess["confidence"])
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    files = listing([str(path) for path in contents])

    western, mac = readings.get(_WESTERN), sample.decode("mac_roman")
    could_be_mac = _is_western(mac) and _is_well_cased(mac) and not re.search("ì[a-z]", mac)
    if western and _is_western(western) and (_is_well_cased(western) or not could_be_mac):
        rival = None
        if could_be_mac and _LIKE_MAC.search(western):
            rival = mac
        elif ranked and scores[ranked[0]] > _CLEAR_LEAD * scores.get(western, 0.0):
            rival = ranked[0]
        if rival:
            problems.assume(
                f"{files}: the encoding is not UTF-8, and was read as Western European. This is a guess: "
                f"{_examples([western, rival])} are both possible, and the first was used. {_IF_WRONG}"
            )
        return _WESTERN
    leads = ranked and all(scores[ranked[0]] >= _CLEAR_LEAD * scores[other] for other in ranked[1:])
    if could_be_mac and not (leads and _is_well_cased(ranked[0]) and _letters(ranked[0]) >= _letters(mac)):
        problems.assume(
            f"{files}: the encoding is not UTF-8 and was read as Mac Roman, which gives {_examples([mac])}. "
            f"{_IF_WRONG}"
        )
        return "mac_roman"
    if leads:
        page = next(page for page in usable if readings[page] == ranked[0])
        problems.assume(
            f"{files}: the text is not UTF-8 and was read in the Windows code page {page}, which gives "
            f"{_examples(ranked[:1])}. {_IF_WRONG}"
        )
        return page
    example = _examples(ranked[:3] or [sample.decode(_WESTERN, "replace")])
    problems.add(
        f"{files}: the encoding is not UTF-8, and it is not clear which encoding it is. The text could be "
        f"read as {example}. {_FIX}"
    )
    return None


def _examples(readings: Iterable[str]) -> str:
    """One cell as each reading has it, chosen where they differ."""
    cells = list(zip(*(reading.split("\n") for reading in readings), strict=False))
    return " and ".join(map(quoted, max(cells, key=lambda cell: len(set(cell)))))


def _letters(text: str) -> int:
    return sum(map(str.isalpha, text))


def _is_well_cased(text: str) -> bool:
    """Whether each accented word has its capitals where words have them. A wrong code page scatters them."""
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    return all(word.islower() or word.istitle() or word.isupper() for word in words)


def _is_western(text: str) -> bool:
    """Whether every word could be in a Western language. On a few names this is surer than statistics."""
    if _GARBLED.search(text) or any(c > "\x7f" and c not in _SYMBOLS for c in _WORD.sub("", text)):
        return False
    for word in set(_WORD.findall(text)):
        accented = {letter for letter in word.lower() if not letter.isascii()}
        if _NOT_WESTERN.search(word) or not any(accented <= set(alphabet) for alphabet in _ALPHABETS):
            return False
    return True
