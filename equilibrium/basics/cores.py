"""How many threads or processes are worth starting."""

import os


def available_cores() -> int:
    """The cores that this process may use. On a shared machine they can be few of those installed."""
    if hasattr(os, "process_cpu_count"):  # From Python 3.13, where PYTHON_CPU_COUNT can override it.
        return os.process_cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
