"""The start of a command, which a client sends for wake word detection before it knows of the wake word.

Home Assistant gives speech to text only the audio that follows a detection, on a new connection. A detection
takes a third of a second, and a command in the same breath has begun by then. So the server keeps what
followed the wake word, and puts it before that host's next audio to transcribe.

All of Home Assistant's satellites come from one host. If several have just woken, nothing is put back.
"""

import threading
from time import monotonic

from recognizer.audio import wav

KEPT_SECONDS = 3.0  # after a detection, in which that audio must begin
MOST_SECONDS = 2.0  # of sound that is kept. A client that sends more was not waiting for the detection
MATCH_BYTES = 64  # that are searched for, to find audio that a client sends twice


class Remainder:
    """The audio after a wake word, which grows for as long as more comes."""

    def __init__(self, layout: wav.Header, audio: bytes) -> None:
        self.layout, self.until, self._audio = layout, monotonic() + KEPT_SECONDS, audio
        self._most = round(MOST_SECONDS * layout.rate) * layout.frame_bytes

    def add(self, audio: bytes) -> None:
        if len(self._audio) <= self._most:
            self._audio += audio

    def before(self, later: bytes) -> bytes:
        """What must be put before some later audio, to make it begin at the wake word's end."""
        own, step = self._audio, self.layout.frame_bytes
        if own[:MATCH_BYTES].strip(b"\0") and own[:MATCH_BYTES] in later:  # the client has done so itself
            return b""
        place = -1
        while (place := own.find(later[:MATCH_BYTES], place + 1)) >= 0:
            if not place % step and own.startswith(later[: len(own) - place], place):
                return own[:place]
        return own[: len(own) // step * step] if len(own) <= self._most else b""


class Handover:
    """The latest `Remainder` of each session. The sessions of a server share it."""

    def __init__(self) -> None:
        self._lock, self._kept = threading.Lock(), dict[object, tuple[str, Remainder]]()

    def keep(self, session: object, host: str, remainder: Remainder) -> None:
        with self._lock:
            self._kept = self._fresh() | {session: (host, remainder)}

    def take(self, host: str) -> Remainder | None:
        with self._lock:
            fresh = self._fresh()
            self._kept = {session: kept for session, kept in fresh.items() if kept[0] != host}
        own = [remainder for name, remainder in fresh.values() if name == host]
        return own[0] if len(own) == 1 else None

    def _fresh(self) -> dict[object, tuple[str, Remainder]]:
        return {session: kept for session, kept in self._kept.items() if kept[1].until > monotonic()}
