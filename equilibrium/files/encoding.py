"""Telling how text files are encoded."""

import codecs
from collections.abc import Mapping
from pathlib import Path

from equilibrium.files.problems import Problems

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encodings(contents: Mapping[Path, bytes], problems: Problems) -> dict[Path, str]:
    found = {}
    for path, data in contents.items():
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            encoding = "cp1252"
        found[path] = encoding
    return found
