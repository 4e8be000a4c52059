"""A scenario as the bytes of a JSON or TOML file."""

import json
from collections.abc import Iterator, Mapping
from typing import IO, Any

from equilibrium.files.output.spreadsheets import Columns, Tables, plain, row_count, rows_of
from equilibrium.files.schema import REQUIRED_TABLES


def dump_json(stream: IO[bytes], settings: Mapping[str, Any], tables: Tables) -> None:
    """One record a line, so that the file reads and compares like a table."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def write(text: str) -> None:
        stream.write(text.encode(errors="backslashreplace"))

    write("{\n" + ",\n".join(f"  {encode(key)}: {encode(value)}" for key, value in _given(settings).items()))
    for name, table in _needed(tables).items():
        write(f',\n  "{name}": [')
        for number, record in enumerate(_records(table)):
            write(f"{',' if number else ''}\n    {encode(record)}")
        write("\n  ]")
    write("\n}\n")


def dump_toml(stream: IO[bytes], settings: Mapping[str, Any], tables: Tables) -> None:
    import tomli_w

    records = {name: list(_records(table)) for name, table in _needed(tables).items()}
    stream.write(tomli_w.dumps(_given(settings) | records).encode(errors="replace"))


def _given(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: plain(value) for key, value in settings.items() if value is not None}


def _needed(tables: Tables) -> Tables:
    return {name: table for name, table in tables.items() if name in REQUIRED_TABLES or row_count(table)}


def _records(table: Columns) -> Iterator[dict[str, Any]]:
    for row in rows_of(table):
        yield {key: value for key, value in zip(table, row, strict=True) if value is not None}
