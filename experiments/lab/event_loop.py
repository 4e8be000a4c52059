"""An event loop for Windows that goes on listening when one phone's connection fails.

Python's Proactor loop closes the listener after any failed accept (CPython issue 93821), as when a
phone drops off the Wi-Fi while connecting. Its Selector loop is no way out: on Windows that takes
only 512 sockets, which a large class exceeds.
"""

import asyncio
import socket
import sys
from collections.abc import Awaitable, Callable
from typing import Any

_PAUSE_SECONDS = 0.01
"""Keeps a lasting fault from taking the whole processor."""


async def next_connection(accept: Callable[[socket.socket], Awaitable[Any]], listener: socket.socket) -> Any:
    """Accept until it succeeds, or the listener is closed."""
    while True:
        try:
            return await accept(listener)
        except OSError:
            if listener.fileno() == -1:
                raise
        await asyncio.sleep(_PAUSE_SECONDS)


def steady(proactor: type) -> type:
    """A kind of proactor whose loop never hears of a failed accept."""

    class Steady(proactor):
        def accept(self, listener: socket.socket) -> asyncio.Future[Any]:
            return asyncio.ensure_future(next_connection(super().accept, listener))

    return Steady


def new_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":
        return asyncio.ProactorEventLoop(steady(asyncio.IocpProactor)())
    return asyncio.new_event_loop()
