"""Python's own Proactor loop, with a stand-in for the part that only Windows has."""

import asyncio
import socket
from asyncio.proactor_events import BaseProactorEventLoop
from contextlib import closing

import pytest

from experiments.lab.event_loop import steady


class DropsTheFirstPhone:
    accepts = 0

    def set_loop(self, loop):
        self.loop = loop

    def accept(self, listener):
        self.accepts += 1
        future = self.loop.create_future()
        if self.accepts == 1:
            future.set_exception(OSError(22, "The specified network name is no longer available"))
        return future

    def select(self, timeout):
        return []

    def close(self):
        pass


@pytest.mark.parametrize("is_guarded", [True, False])
def test_one_failed_accept_closes_the_listener_only_without_the_guard(is_guarded):
    proactor = (steady(DropsTheFirstPhone) if is_guarded else DropsTheFirstPhone)()

    async def listens_on(listener):
        with closing(await loop.create_server(asyncio.Protocol, sock=listener)):
            while proactor.accepts < 2 and listener.fileno() != -1:
                await asyncio.sleep(0)
            return listener.fileno() != -1

    proactor._stop_serving = lambda listener: None
    loop = BaseProactorEventLoop(proactor)
    with (
        asyncio.Runner(loop_factory=lambda: loop) as runner,
        socket.create_server(("127.0.0.1", 0)) as listener,
    ):
        assert runner.run(listens_on(listener)) == is_guarded
