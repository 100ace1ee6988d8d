"""Serving a class on the local network: enough sockets, and the flags and address of `--room`."""

import argparse
import ipaddress
import logging
import socket
import sys
from contextlib import suppress

import psutil

_VIRTUAL = ("docker", "br-", "veth", "virbr", "vEthernet", "tun", "utun")
_SOCKETS_OF_A_PAGE = 7  # a browser keeps six for its requests, beside Bokeh's one
_OWN_FILES = 100  # roughly what the server holds itself, with the pipes of some busy workers
_OPEN_FILES = 4096  # as in Jupyter. It serves over 500 pages, and macOS grants it
invitation: list[str] = []  # lines that the server prints once it listens


def allow_many_visitors() -> None:
    """Raise the soft limit on open files, which is 256 in a terminal of macOS."""
    if sys.platform == "win32":
        return  # it has no such limit to raise
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= _OPEN_FILES:
        return
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    with suppress(ValueError, OSError):  # the warning below tells of it
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    granted, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    if granted < _OPEN_FILES:
        logging.getLogger(__name__).warning(
            "This system allows only %d open files, which is enough for about %d visitors. "
            "For more, raise the limit that `ulimit -Hn` shows.",
            granted,
            max(granted - _OWN_FILES, 0) // _SOCKETS_OF_A_PAGE,
        )


def own_addresses() -> list[str]:
    """Those of this machine's IPv4 interfaces that are up, with the likeliest for a room first."""
    states = psutil.net_if_stats()
    real: list[str] = []
    virtual: list[str] = []
    for name, addresses in psutil.net_if_addrs().items():
        if name not in states or not states[name].isup:
            continue
        found = virtual if name.startswith(_VIRTUAL) else real
        for one in addresses:
            if one.family == socket.AF_INET and not ipaddress.ip_address(one.address).is_loopback:
                found.append(one.address)
    return sorted(real, key=_is_link_local) + sorted(virtual, key=_is_link_local)


def _is_link_local(address: str) -> bool:
    return ipaddress.ip_address(address).is_link_local


def room(flags: list[str]) -> list[str]:
    """The flags for `panel serve`, with the user's own. It also writes the `invitation`."""
    parser = argparse.ArgumentParser(prog="soc serve", add_help=False, allow_abbrev=False)
    parser.add_argument("--port", type=int, default=5006)
    for flag in ("--address", "--prefix", "--ssl-certfile"):
        parser.add_argument(flag, default="")
    given, _ = parser.parse_known_args(flags)
    if not 0 < given.port < 2**16:
        raise ValueError("--room needs a --port from 1 to 65535.")
    addresses = own_addresses()
    name = socket.gethostname()
    reachable = addresses if given.address in ("", "0.0.0.0") else [given.address]
    scheme = "https" if given.ssl_certfile else "http"
    path = f"/{given.prefix.strip('/')}".rstrip("/") + "/dashboard"
    first, *others = (
        f"{scheme}://{host}:{given.port}{path}" for host in reachable or ["localhost"]
    )
    invitation[:] = [f"Give out this address: {first}"]
    invitation.extend(f"  or, on another network: {link}" for link in others)
    if not reachable:
        invitation.append("This machine is on no network, so only you can open it.")
    names = name, f"{name.partition('.')[0]}.local", "localhost", "127.0.0.1"
    hosts = (host.lower() for host in (*reachable, *addresses, *names) if ":" not in host)
    return [
        *(f"--allow-websocket-origin={host}:{given.port}" for host in dict.fromkeys(hosts)),
        *flags,
    ]
