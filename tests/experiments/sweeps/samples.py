"""Sweep files, and ways to run them, that the tests share."""

import subprocess
import sys

import pytest

from experiments.cli import main

MIXED = """
scenario = "ebola-2"
replications = 2
seed = 7

[fixed]
start = "random"
rounds = 60

[grid]
rule = ["projected-gradient", "best-response"]
step = [0.5, 1.5]
capacity_scale = [0.5, 1]
noise = [0, 0.01]
"""
"""32 runs, of which some converge, some do not, some are infeasible and some fail."""


def written(folder, text):
    path = folder / "sweep.toml"
    path.write_text(text, encoding="utf-8")
    return path


def relief(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["sweep", *map(str, arguments)])
    return stopped.value.code


def python(*arguments, **options):
    return subprocess.Popen([sys.executable, *map(str, arguments)], **options)


RULES = """
from dataclasses import dataclass

import numpy as np

from abm import MarkupRule


class Switcher:
    def __init__(self, eagerness):
        self.eagerness = eagerness

    def choose(self, view):
        leaving = np.minimum(view.shipments, self.eagerness * view.sensitivity * view.regret)
        cheapest = view.regret == 0
        return view.shipments - leaving + cheapest / cheapest.sum(axis=0) * leaving.sum(axis=0)


@dataclass
class Greedy(MarkupRule):
    def choose_markup(self, view):
        return self.cap
"""
