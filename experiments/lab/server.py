"""Starting the lab, and telling the instructor where it is."""

import asyncio
import errno
import socket
import sys
from contextlib import closing, suppress
from pathlib import Path

import uvicorn

from equilibrium import InputError
from experiments.lab.addresses import checked_public_url, own_url, room_addresses
from experiments.lab.classroom import Classroom
from experiments.lab.event_loop import new_loop
from experiments.lab.storage.store import Store
from experiments.lab.teaching.catalog import read_scenario
from experiments.lab.web.app import create_app
from experiments.showing.printable import printable

_OPEN_FILES = 8_192


class LabServer(uvicorn.Server):
    def __init__(self, classroom: Classroom, listener: socket.socket, public_url: str | None = None) -> None:
        host, port = listener.getsockname()[:2]
        app = create_app(classroom, host, port, public_url)
        # Phones keep their connections between turns, which spares them a handshake on poor Wi-Fi.
        config = uvicorn.Config(
            app, log_level="warning", ws="none", timeout_keep_alive=75, timeout_graceful_shutdown=2
        )
        super().__init__(config)
        self._classroom = classroom

    def run(self, sockets: list[socket.socket] | None = None) -> None:
        with asyncio.Runner(loop_factory=new_loop) as runner:
            runner.run(self.serve(sockets))

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._classroom.dismiss()
        await super().shutdown(sockets)


def serve(scenario: str | None, host: str, port: int, database: Path, public_url: str | None = None) -> None:
    """Run until interrupted."""
    public_url = None if public_url is None else checked_public_url(public_url)
    first = read_scenario(scenario)
    _allow_a_class_of_sockets()
    with listen(host, port) as listener, closing(Store(database)) as store:
        server = LabServer(Classroom(store, first), listener, public_url)
        host, port = listener.getsockname()[:2]
        print(printable(welcome(host, port, store.instructor_key, database, public_url)), flush=True)
        with suppress(KeyboardInterrupt):
            server.run([listener])


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server(
            (host, port),
            family=family,
            backlog=2_048,
            dualstack_ipv6=host == "::" and socket.has_dualstack_ipv6(),
        )
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            raise InputError(f"Port {port} is in use or reserved. Choose another with --port.") from None
        raise InputError(
            f"Cannot listen on {host!r}: it is not an address of this computer. "
            "Use --host 0.0.0.0 to open the lab to the room."
        ) from None
    # Connections inherit this. asyncio would not set it on them, and each answer would wait about 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def welcome(host: str, port: int, key: str, database: Path, public_url: str | None = None) -> str:
    here = public_url or own_url(host, port)
    room = room_addresses(host, port)
    lines = [
        "The lab is running. These two links hold your secret key, so do not show them on the projector.",
        "",
        f"  Teach a class:  {here}/teach#key={key}",
        f"  Explore alone:  {here}/explore#key={key}",
        "",
    ]
    if public_url:
        lines += [
            f"  Students join:  {public_url}",
            "",
            f"Your proxy must pass requests to {own_url(host, port)}",
        ]
    elif room:
        lines += [f"  Students join:  {each.url}  ({each.network})" for each in room]
        lines += ["", "Phones must be on the same network. If your firewall asks, allow Python."]
    elif host in ("0.0.0.0", "::"):
        lines += ["This computer is on no network. Join the room's Wi-Fi or start a hotspot."]
    else:
        lines += ["Only this computer can connect. To open the lab to the room, start it with --host 0.0.0.0"]
    return "\n".join([*lines, f"Games are saved in {database}. Press Ctrl+C to stop."])


def _allow_a_class_of_sockets() -> None:
    """macOS allows a process 256 open files unless it asks for more."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            with suppress(ValueError, OSError):
                wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
