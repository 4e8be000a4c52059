"""Opening a zip archive, which a workbook also is, without being swamped by what it holds."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from equilibrium.basics.errors import InputError
from equilibrium.files.limits import MAX_BYTES, MAX_PACKING, SMALL_WORKBOOK
from equilibrium.files.problems import shortened


def open_archive(path: Path, data: bytes) -> zipfile.ZipFile:
    """An archive that is whole, and within the limits once unpacked."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    if size > min(MAX_BYTES, max(SMALL_WORKBOOK, MAX_PACKING * len(data))):
        raise InputError(
            f"{path} unpacks to {size:,} bytes, which is too much. The limit is {MAX_BYTES:,} bytes, and at "
            f"most {MAX_PACKING} times the size of the packed file. Use a folder of CSV files."
        )
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{path} has a password. Unpack it, or save it without one.")
    # With other methods, zipfile unpacks past the declared size before it notices.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ValueError("it is packed by an unusual method")
    for member in members:
        # A member that is larger than it declares fails its checksum here.
        with archive.open(member) as stream:
            while stream.read(1 << 20):
                pass
    return archive


@contextmanager
def explaining_damage(path: Path, data: bytes, kind: str, remedy: str) -> Iterator[None]:
    """A damaged file surfaces as almost any exception of zipfile, zlib, the XML parser or a reader."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        cause = shortened(str(error).split("\n")[0]) if data else "the file is empty"
        raise InputError(f"{path} is not a readable {kind} ({cause}). {remedy}") from error
