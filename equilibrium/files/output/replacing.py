"""Putting finished files in place, so that a failure leaves what was there before."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from equilibrium.basics.errors import InputError
from equilibrium.files.locations import Location, as_path


@contextmanager
def atomic(path: Location) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes `path` if the block succeeds."""
    shown = as_path(path)
    with _explained(shown):
        # Writing through a link keeps the link.
        target = Path(os.path.realpath(shown))
        _check_replaceable(target, shown)
        _make_folder(target.parent, shown)
        temporary = target.with_name(_scratch_name() + shown.suffix)
        # Find out now, not after a long computation, whether the folder can be written to.
        temporary.touch(exist_ok=False)
        temporary.unlink()
        try:
            yield temporary
            _finish(temporary, target)
            os.replace(temporary, target)
        finally:
            with suppress(OSError):
                temporary.unlink()


@contextmanager
def atomic_folder(folder: Path, stale: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder whose files all move into `folder` if the block succeeds, or none do.

    The `stale` files go at the same time. Other files in `folder` are left alone.
    """
    with _explained(folder):
        is_new = not os.path.lexists(folder)
        home = folder.parent if is_new else folder
        _make_folder(home, folder)
        staging = home / _scratch_name()
        staging.mkdir()
        try:
            yield staging
            for file in staging.iterdir():
                _check_replaceable(folder / file.name, folder / file.name)
                _finish(file, folder / file.name)
            if is_new:
                os.rename(staging, folder)
            else:
                _swap(sorted(staging.iterdir()), folder, stale)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _swap(files: list[Path], folder: Path, stale: Iterable[Path]) -> None:
    """Move the old files aside first: on Windows that fails for one that is open in Excel."""
    aside = folder / _scratch_name()
    aside.mkdir()
    moved: list[tuple[Path, Path]] = []
    try:
        for old in [*stale, *(folder / file.name for file in files)]:
            if os.path.lexists(old):
                _check_replaceable(old, old)
                with _explained(old):
                    os.replace(old, aside / old.name)
                moved.append((old, aside / old.name))
        for file in files:
            os.replace(file, folder / file.name)
            moved.append((file, folder / file.name))
    except BaseException:
        for origin, place in reversed(moved):
            os.replace(place, origin)
        aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)


def _scratch_name() -> str:
    return f".unfinished-{os.urandom(6).hex()}"


def _finish(temporary: Path, target: Path) -> None:
    with temporary.open("rb+") as file:
        os.fsync(file.fileno())
    # There may be no earlier file, and some drives have no permissions.
    with suppress(OSError):
        shutil.copymode(target, temporary)


def _check_replaceable(target: Path, shown: Path) -> None:
    if not target.exists():
        return
    if not target.is_file():
        kind = "folder" if target.is_dir() else "device or pipe"
        raise InputError(f"Cannot write {shown}: a {kind} has that name. Choose another name.")
    if not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {shown}: the file is read-only. Choose another name.")


def _make_folder(folder: Path, shown: Path) -> None:
    for part in (folder, *folder.parents):
        if part.exists() and not part.is_dir():
            raise InputError(f"Cannot write {shown}: {part} is a file, not a folder. Choose another name.")
    folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = ""
        if error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY):
            advice = " If it is open in Excel or another program, close it. Otherwise choose another folder."
        raise InputError(f"Cannot write {path}: {error.strerror or error}.{advice}") from error
