"""Waiting for other processes, however busy the machine is."""

import time

import psutil
import pytest


def wait_until(condition):
    """The limit only keeps a fault from hanging the tests."""
    for _ in range(2_400):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("waited in vain")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE  # A container may have nothing to reap it.
    except psutil.NoSuchProcess:
        return True
