"""A Wyoming client that treats a server as Home Assistant does, on a server that it starts on loopback."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, cast

import numpy as np
from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk, AudioStop
from wyoming.event import Event, Eventable, read_event, write_event
from wyoming.ping import Ping
from wyoming.wake import Detect

from models.audio.word_streams import RATE, pcm
from recognizer.wyoming.offer import Offer
from recognizer.wyoming.server import Server

CHUNK = RATE // 50


class Satellite:
    """It sends samples at RATE, as fast as the server takes them."""

    def __init__(self, port: int) -> None:
        self._port = port

    def transcript(self, samples: np.ndarray) -> str:
        with self._connected() as stream:
            chunks = (_chunk(samples[first : first + CHUNK]) for first in range(0, len(samples), CHUNK))
            return _answer(stream, Transcribe(), *chunks, AudioStop()).data["text"]

    def detected(self, samples: np.ndarray) -> int | None:
        """How many samples it had sent when a wake word was detected."""
        with self._connected() as stream:
            write_event(Detect().event(), stream)
            for end in range(CHUNK, len(samples), CHUNK):
                # The server answers a ping only once it has heard the chunk before it.
                if _answer(stream, _chunk(samples[end - CHUNK : end]), Ping()).type == "detection":
                    return end
        return None

    @contextmanager
    def _connected(self) -> Iterator[BinaryIO]:
        with socket.create_connection(("127.0.0.1", self._port)) as link, link.makefile("rwb") as stream:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            yield cast(BinaryIO, stream)


@contextmanager
def served(offer: Offer) -> Iterator[Satellite]:
    with Server("tcp://127.0.0.1:0", offer, print) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield Satellite(server.port)
        finally:
            server.shutdown()


def _chunk(samples: np.ndarray) -> AudioChunk:
    return AudioChunk(RATE, 2, 1, pcm(samples).tobytes())


def _answer(stream: BinaryIO, *messages: Eventable) -> Event:
    for message in messages:
        write_event(message.event(), stream)
    answer = read_event(stream)
    assert answer, "the server hung up"
    return answer
