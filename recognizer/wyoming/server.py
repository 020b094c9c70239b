"""Accepting clients. Each has a thread of its own, so one that stalls or fails harms no other."""

import socket
import socketserver
import sys
import threading
from typing import Any
from urllib.parse import urlsplit

from recognizer.errors import RecognizerError
from recognizer.progress import Warn
from recognizer.wyoming.connection import TIMEOUT_SECONDS, ClientError, Connection
from recognizer.wyoming.handover import Handover
from recognizer.wyoming.offer import Offer
from recognizer.wyoming.session import Session

MAX_CLIENTS = 32
CLOSING_SECONDS = 5.0  # how long closing waits for the clients' threads


class Server(socketserver.ThreadingMixIn, socketserver.TCPServer):
    """A Wyoming server. It binds its port when it is made, and answers clients in `serve_forever`."""

    daemon_threads, request_queue_size = True, 2 * MAX_CLIENTS
    allow_reuse_address = sys.platform != "win32"  # there it would let two servers have one port

    def __init__(self, uri: str, offer: Offer, warn: Warn) -> None:
        self._offer, self._warn, self._handover = offer, warn, Handover()
        self._clients: dict[socket.socket, Connection] = {}
        self._changed, self._was_full = threading.Condition(), False
        try:
            found = socket.getaddrinfo(*_host_and_port(uri), type=socket.SOCK_STREAM)
            self.address_family, _, _, _, address = found[0]
            super().__init__(address, socketserver.BaseRequestHandler)  # type: ignore[arg-type]
        except OSError as error:
            raise RecognizerError(f"{uri}: cannot be listened on: {error.strerror}") from None
        self.host, self.port = self.socket.getsockname()[:2]

    @property
    def uri(self) -> str:
        return f"tcp://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    def verify_request(self, request: Any, client_address: Any) -> bool:
        """Admits a client if there is room. A full server first drops a client that is idle."""
        with self._changed:
            idle = next((old for old, connection in self._clients.items() if connection.is_idle), None)
            if idle and len(self._clients) >= MAX_CLIENTS:
                self._clients.pop(idle).hang_up()
            was_full, self._was_full = self._was_full, len(self._clients) >= MAX_CLIENTS
            if not self._was_full:
                self._clients[request] = Connection(request)
                return True
        Connection(request).refuse(f"the server has {MAX_CLIENTS} clients, which is its limit")
        if not was_full:
            self._warn(f"{client_address[0]}: refused, since {MAX_CLIENTS} clients are connected")
        return False

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            if connection := self._clients.get(request):
                self._serve(connection, client_address[0])
        finally:
            with self._changed:
                self._clients.pop(request, None)
                self._changed.notify_all()

    def server_close(self) -> None:
        """Waits for the clients' threads: one still in a C library when Python ends can abort the process."""
        super().server_close()
        with self._changed:
            for connection in self._clients.values():
                connection.hang_up()
            self._changed.wait_for(lambda: not self._clients, CLOSING_SECONDS)

    def _serve(self, connection: Connection, host: str) -> None:
        def warn(message: str) -> None:
            self._warn(f"{host}: {message}")

        try:
            return Session(connection, self._offer, self._handover, host, warn).run()
        except ClientError as error:
            fault = str(error)
        except TimeoutError:
            fault = f"has stalled for {TIMEOUT_SECONDS:g} s"
        except OSError:  # Home Assistant hangs up as soon as it has its answer
            return None
        except Exception as error:
            fault = f"cannot be answered ({error!a:.200})"
        connection.refuse(f"the client {fault}")
        warn(f"the client {fault}, and was disconnected")


def _host_and_port(uri: str) -> tuple[str, int]:
    try:
        parts = urlsplit(uri)
        if parts.scheme == "tcp" and parts.hostname and parts.port is not None:
            return parts.hostname.encode("idna").decode(), parts.port
    except ValueError:
        pass
    raise RecognizerError(f"{uri}: must be like tcp://127.0.0.1:10400")
