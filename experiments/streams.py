"""Standard output and error that lose no letter, and pipes that break alike on every system."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


@contextmanager
def writing_to_pipe() -> Iterator[None]:
    """Raise `BrokenPipeError` if the reader has gone. Windows reports that as an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise


class _Redirected:
    """A stream that may be a pipe. Only here does EINVAL mean a broken one: a bad file name gives it too."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with writing_to_pipe():
            return self._stream.write(text)

    def flush(self) -> None:
        with writing_to_pipe():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def standard_streams() -> Iterator[None]:
    """Set up both streams for a command. If a reader leaves early, as `head` does, exit 1 in silence."""
    originals = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = prepared = [_prepared(stream) for stream in originals]
    try:
        yield
    except BrokenPipeError:
        raise SystemExit(1) from None
    finally:
        sys.stdout, sys.stderr = originals
        if not all([_delivered(stream) for stream in prepared if stream]):  # noqa: C419 (Flush both.)
            raise SystemExit(1)


def _prepared(stream: Any) -> Any:
    """A file or pipe gets UTF-8 unless the user chose otherwise. A letter that cannot be sent is escaped."""
    if stream is None:
        return None
    if hasattr(stream, "reconfigure"):
        chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
        stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")
    return stream if stream.isatty() else _Redirected(stream)


def _delivered(stream: TextIO) -> bool:
    try:
        stream.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would complain.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise
        return False
    return True
