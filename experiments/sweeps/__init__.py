"""Run many simulations with different parameter values, and collect the results in one table."""

from experiments.sweeps.result import SweepResult
from experiments.sweeps.running import run_sweep
from experiments.sweeps.sweep import Sweep
from experiments.sweeps.sweep_file import load_sweep

__all__ = ["Sweep", "SweepResult", "load_sweep", "run_sweep"]
