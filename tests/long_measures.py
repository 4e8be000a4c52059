"""Measure loading, the memory of a sweep or an animation, on Linux: `python -m tests.long_measures loading`.

docs/performance.md gives the results. The workbooks that we do not write ourselves need LibreOffice.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from equilibrium import Market, save
from experiments.sweeps import Sweep, run_sweep

REPEATS = 3


def report(label, *arguments):
    """Run Python in a new process. GNU time counts its children too, such as ffmpeg."""
    command = ["/usr/bin/time", "--format", "%e %U %S %M", sys.executable, *map(str, arguments)]
    readings = []
    for _ in range(REPEATS):
        ended = subprocess.run(command, capture_output=True, text=True, check=True)
        clock, user, system, kilobytes = map(float, ended.stderr.splitlines()[-1].split())
        readings.append((clock, user + system, kilobytes / 1024))
    clock, processor, megabytes = map(median, zip(*readings, strict=True))
    print(f"{label}: {clock:.1f} s by the clock, {processor:.1f} s of processor time, {megabytes:.0f} MB")


def random_market(destinations):
    rng = np.random.default_rng(0)
    shape = (20, 50, destinations)
    demand = rng.random((20, destinations))
    return Market.from_arrays(demand, rng.random(50), rng.uniform(1, 20, shape), rng.random(shape))


def loading(folder):
    save(random_market(1000), folder / "tables")
    save(random_market(50), folder / "ours.xlsx")
    scenarios = {"CSV folder, 1,000,000 lanes": folder / "tables", "Our .xlsx, 50,000": folder / "ours.xlsx"}
    if shutil.which("soffice"):
        for ending in ("xlsx", "xls", "ods"):
            options = ["--headless", "--convert-to", ending, "--outdir", folder / "office"]
            subprocess.run(["soffice", *options, folder / "ours.xlsx"], capture_output=True, check=True)
            scenarios[f"LibreOffice's .{ending}, 50,000"] = folder / "office" / f"ours.{ending}"
    for label, path in scenarios.items():
        report(label, "-c", "import sys, equilibrium; equilibrium.load(sys.argv[1])", path)


def sweep(folder):
    def note_memory(done, total):
        if done in (total // 10, total // 2, total - 100):
            command = psutil.Process()
            sizes = [process.memory_info().rss / 2**20 for process in (command, *command.children())]
            print(
                f"After {done:,} runs, the command and its children hold", *(f"{mb:.0f} MB" for mb in sizes)
            )

    grid = {"capacity:Carrier 3": list(range(10_000, 20_000, 1000))}
    runs = Sweep("ebola-2", grid, fixed={"start": "random"}, replications=1000)
    run_sweep(runs, folder, workers=2, progress=note_memory)


def animation(folder):
    command = ["-m", "experiments", "animate", "ebola-2", "--shock", "30:capacity:Carrier 3=7000"]
    for name in ("ebola.gif", "ebola.mp4", "ebola.html"):
        report(name, *command, "--out", folder / name)
        print(f"  The file has {(folder / name).stat().st_size / 1e6:.1f} MB.")


def main():
    measures = {"loading": loading, "sweep": sweep, "animation": animation}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=measures)
    with TemporaryDirectory() as folder:
        measures[parser.parse_args().what](Path(folder))


if __name__ == "__main__":
    main()
