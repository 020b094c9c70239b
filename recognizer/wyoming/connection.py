"""Events to and from one client, with limits on their size and on the time that they take."""

import io
import socket
from contextlib import suppress
from time import monotonic
from typing import BinaryIO, cast

from wyoming.error import Error
from wyoming.event import Event, read_event, write_event

MAX_HEADER_BYTES, MAX_PART_BYTES = 1 << 16, 1 << 20  # of an event's first line, and of its data or its audio
TIMEOUT_SECONDS = 60.0  # to finish receiving or sending an event; a client silent so long counts as idle


class ClientError(Exception):
    """A client broke the protocol. The message continues a sentence that begins "the client"."""


class Connection:
    def __init__(self, client: socket.socket) -> None:
        self._socket, self._incoming = client, _Incoming(client)
        self._reader = _Bounded(self._incoming)
        self._last_event = monotonic()
        with suppress(OSError):  # it may have hung up already
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @property
    def is_idle(self) -> bool:
        return monotonic() - self._last_event > TIMEOUT_SECONDS

    def receive(self) -> Event | None:
        """The next event, or None once the client hangs up. A muted satellite may send nothing for hours."""
        self._incoming.deadline = None
        if not self._reader.peek(1):
            return None
        self._last_event = monotonic()
        self._incoming.deadline = self._last_event + TIMEOUT_SECONDS
        with suppress(AttributeError, KeyError, TypeError, RecursionError):  # JSON of another shape
            event = read_event(cast(BinaryIO, self._reader))
            if event and isinstance(event.type, str) and isinstance(event.data or {}, dict):
                return Event(event.type, event.data or {}, event.payload)
        raise ClientError("sent what is no Wyoming event")

    def send(self, event: Event) -> None:
        write_event(event, content := io.BytesIO())
        self._socket.settimeout(TIMEOUT_SECONDS)
        self._socket.sendall(content.getvalue())

    def refuse(self, reason: str) -> None:
        """Sends an error event, without waiting for the client to take it."""
        write_event(Error(reason).event(), content := io.BytesIO())
        with suppress(OSError):
            self._socket.setblocking(False)
            self._socket.send(content.getvalue())

    def hang_up(self) -> None:
        """Closes the connection, from any thread. The client's own thread then ends."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)


class _Incoming(io.RawIOBase):
    """It is apart from `Connection`, or each client's buffer would lie in a cycle of references."""

    def __init__(self, client: socket.socket) -> None:
        self._socket = client
        self.deadline: float | None = None  # of the event that is arriving

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        self._socket.settimeout(self.deadline and max(self.deadline - monotonic(), 1e-3))
        return self._socket.recv_into(buffer)


class _Bounded(io.BufferedReader):
    """A reader with size limits, since `read_event` asks for as many bytes as a client declares."""

    def readline(self, size: int | None = -1) -> bytes:
        if len(line := super().readline(MAX_HEADER_BYTES + 1)) > MAX_HEADER_BYTES:
            raise ClientError(f"sent a header of over {MAX_HEADER_BYTES:,} bytes")
        return line

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size > MAX_PART_BYTES:
            raise ClientError(f"sent an event of over {MAX_PART_BYTES:,} bytes")
        if len(content := super().read(size)) < size:
            raise ConnectionResetError
        return content
