"""Announcing a server by zeroconf, so that Home Assistant offers to add it."""

import re
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address

import ifaddr
import zeroconf

from recognizer.progress import Warn

SERVICE = "_wyoming._tcp.local."


def is_loopback(host: str) -> bool:
    return ip_address(host).is_loopback


@contextmanager
def announced(host: str, port: int, warn: Warn) -> Iterator[None]:
    """Announces the server during the block. Home Assistant knows it by its name, so that never varies."""
    name = f"recognizer-{re.sub('[^A-Za-z0-9-]', '-', socket.gethostname().partition('.')[0])[:40]}-{port}"
    with ExitStack() as stack:
        try:
            addresses = _own_addresses() if ip_address(host).is_unspecified else [host]
            info = zeroconf.ServiceInfo(
                SERVICE, f"{name}.{SERVICE}", port, parsed_addresses=addresses, server=f"{name}.local."
            )
            responder = zeroconf.Zeroconf(interfaces=addresses)
            stack.callback(responder.close)  # which also withdraws the announcement
            responder.register_service(info, allow_name_change=True)
        except (OSError, RuntimeError, zeroconf.Error) as error:
            warn(f"the server cannot be announced ({error}); give Home Assistant its host and port by hand")
        yield


def _own_addresses() -> list[str]:
    found = (address.ip for adapter in ifaddr.get_adapters() for address in adapter.ips)
    if not (addresses := [ip for ip in found if isinstance(ip, str) and not is_loopback(ip)]):
        raise OSError("this machine has no IPv4 address")
    return addresses
