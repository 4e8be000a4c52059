"""The addresses at which phones can reach this computer."""

import ipaddress
import re
import socket
from typing import NamedTuple

import psutil

from equilibrium import InputError

_VIRTUAL = re.compile(
    r"docker|^br-|veth|virbr|vmnet|vmware|virtualbox|vbox|^u?tun|^tap|^wg|tailscale|vpn|wsl|bluetooth", re.I
)
_WIRELESS = re.compile(r"^wl|wi-?fi|wireless|^en0$", re.I)


class Address(NamedTuple):
    url: str
    network: str


def url_of(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def own_url(host: str, port: int) -> str:
    """Where a browser on this computer finds a server that is bound to `host`."""
    return url_of({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port)


def checked_public_url(given: str) -> str:
    """The address under which a proxy offers the lab. Pages link from the root, so it can have no path."""
    url = given.strip().rstrip("/")
    if not re.fullmatch(r"https?://([\w.-]{1,253}|\[[0-9a-f:]{2,45}\])(:\d{1,5})?", url, re.I):
        raise InputError(
            f"--public-url must be an address such as https://lab.example.edu, not {given[:100]!r}. "
            "It can have a port but no path, so give the lab a host name or a port of its own."
        )
    return url


def room_addresses(host: str, port: int) -> list[Address]:
    """The likeliest first, and none for loopback. They are read off the interfaces, so nothing is sent."""
    bound = ipaddress.ip_address(host)
    if not bound.is_unspecified:
        return [] if bound.is_loopback else [Address(url_of(host, port), "as given by --host")]
    is_up = {name: stats.isup for name, stats in psutil.net_if_stats().items()}
    found = [
        Address(url_of(each.address, port), name)
        for name, addresses in psutil.net_if_addrs().items()
        for each in addresses
        if each.family == socket.AF_INET
        and is_up.get(name, True)
        and not each.address.startswith(("127.", "169.254."))
    ]
    return sorted(
        found, key=lambda each: (bool(_VIRTUAL.search(each.network)), not _WIRELESS.search(each.network))
    )
