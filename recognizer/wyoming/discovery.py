"""Announcing a server by zeroconf, so that Home Assistant offers to add it."""

import re
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from ipaddress import ip_address

import ifaddr
import zeroconf

from recognizer.progress import Warn

SERVICE = "_wyoming._tcp.local."
MULTICAST_DNS = ("224.0.0.251", 5353)
CHECK_SECONDS = 5.0  # between two looks at the machine's address, which comes late at boot and may change


def is_loopback(host: str) -> bool:
    return ip_address(host).is_loopback


@contextmanager
def announced(host: str, port: int, warn: Warn) -> Iterator[None]:
    """Announces the server during the block, and again whenever its address changes."""
    ended = threading.Event()

    def addresses() -> list[str]:
        return own_addresses() if ip_address(host).is_unspecified else [host]

    def keep_announcing() -> None:
        while True:
            with _announced_at(current := addresses(), port, warn):
                while not ended.wait(CHECK_SECONDS) and addresses() == current:
                    pass
            if ended.is_set():
                return

    (thread := threading.Thread(target=keep_announcing, daemon=True)).start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def own_addresses() -> list[str]:
    """Only the routed one, since Home Assistant tries just one, and cannot reach that of Docker's bridge.

    A network with no router gives no route, and then all are named.
    """
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect(MULTICAST_DNS)  # this only looks up the route, and sends nothing
        if not (ip_address(routed := probe.getsockname()[0]).is_unspecified or is_loopback(routed)):
            return [routed]
    found = (address.ip for adapter in ifaddr.get_adapters() for address in adapter.ips)
    return [ip for ip in found if isinstance(ip, str) and not is_loopback(ip)]


@contextmanager
def _announced_at(addresses: list[str], port: int, warn: Warn) -> Iterator[None]:
    """Home Assistant knows the server by its name, so that never varies."""
    name = f"recognizer-{re.sub('[^A-Za-z0-9-]', '-', socket.gethostname().partition('.')[0])[:40]}-{port}"
    with ExitStack() as stack:
        try:
            if addresses:
                info = zeroconf.ServiceInfo(
                    SERVICE, f"{name}.{SERVICE}", port, parsed_addresses=addresses, server=f"{name}.local."
                )
                responder = zeroconf.Zeroconf(interfaces=addresses)
                stack.callback(responder.close)  # which also withdraws the announcement
                responder.register_service(info, allow_name_change=True)
            else:
                warn("this machine has no IPv4 address yet; the server will be announced once it has one")
        except (OSError, RuntimeError, zeroconf.Error) as error:
            warn(f"the server cannot be announced ({error}); give Home Assistant its host and port by hand")
        yield
