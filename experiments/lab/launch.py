"""A real `relief lab` in a process of its own, on loopback, for the benchmark and the tests."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple


class Launched(NamedTuple):
    process: subprocess.Popen[str]
    port: int
    key: str


@contextmanager
def launched(database: Path, port: int = 0) -> Iterator[Launched]:
    """On leaving, the lab is killed with no chance to tidy up."""
    command = [sys.executable, "-m", "experiments", "lab", "--port", str(port), "--db", str(database)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", errors="replace") as process:
        try:
            links = (re.search(r":(\d+)/teach#key=(\S+)", line) for line in process.stdout or ())
            if (link := next(filter(None, links), None)) is None:
                raise RuntimeError("The lab did not start.")
            yield Launched(process, int(link[1]), link[2])
        finally:
            process.kill()


def find_browser() -> str | None:
    """The path of Chrome or Chromium, for programs that open the lab's pages. RELIEF_BROWSER may name one."""
    names = [os.environ.get("RELIEF_BROWSER") or "chromium", "chromium-browser", "google-chrome", "chrome"]
    for name in names:
        if path := shutil.which(name):
            return path
    return None
