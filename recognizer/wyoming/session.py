"""One client's conversation.

- `describe` and `ping` are answered at any time, and an unknown event is passed over.
- `detect` or `transcribe` says what the next audio is for. At first it is for the wake words, if any.
- Audio begins with `audio-start` or with its first chunk, and ends with `audio-stop`.
- Each wake word gets a `detection` at once. Audio that held none gets `not-detected` at its end.
- Audio to transcribe gets a `transcript` at its end: the words that were heard, or empty text.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event
from wyoming.info import Describe
from wyoming.ping import Ping, Pong
from wyoming.wake import Detect, Detection, NotDetected

from recognizer.audio import wav
from recognizer.audio.channels import to_mono
from recognizer.audio.recording import AudioError, check_layout
from recognizer.audio.stream import CHUNK_SECONDS
from recognizer.decoding.result import Result
from recognizer.listening import streams
from recognizer.progress import Warn
from recognizer.wyoming.connection import ClientError, Connection
from recognizer.wyoming.offer import Offer

MOST_WORDS = 100  # in a transcript; the last are kept
AUDIO_EVENTS = (AudioChunk, AudioStart, AudioStop, Detect, Transcribe)


class _Chunk(NamedTuple):
    layout: wav.Header
    audio: bytes


class Session:
    def __init__(self, connection: Connection, offer: Offer, warn: Warn) -> None:
        self._connection, self._offer, self._warn = connection, offer, warn
        self._transcribing = not offer.wake_words
        self._wanted: Sequence[str] = offer.wake_words
        self._next: Event | None = None  # an event that ended the last audio, and is still to be handled
        self._stopped = False  # whether the last audio ended with `audio-stop`
        # The start and the end of the last chunk, in milliseconds on the client's clock.
        self._timestamp, self._clock = 0, 0.0

    def run(self) -> None:
        """Answers events until the client hangs up."""
        while event := self._receive():
            if Transcribe.is_type(event.type) or Detect.is_type(event.type):
                self._transcribing = Transcribe.is_type(event.type)
            else:
                (self._transcribe if self._transcribing else self._detect)(self._chunks(event))

    def _transcribe(self, chunks: Iterator[_Chunk]) -> None:
        heard = self._words(chunks, self._offer.commands, False)
        words = deque((str(one.word) for one in heard), MOST_WORDS)
        if self._stopped:
            self._connection.send(Transcript(" ".join(words)).event())

    def _detect(self, chunks: Iterator[_Chunk]) -> None:
        detected = False
        for heard in self._words(chunks, self._offer.wake_words, self._offer.anywhere):
            if heard.name in self._wanted:
                self._connection.send(Detection(heard.name, self._timestamp).event())
                detected = True
        if self._stopped and not detected:
            self._connection.send(NotDetected().event())

    def _words(self, chunks: Iterator[_Chunk], words: Sequence[str], anywhere: bool) -> Iterator[Result]:
        """Audio that changes its format is heard as a new stream."""
        decoders = [model.decoder for model in self._offer.models_of(words)]
        for layout, run in groupby(chunks, attrgetter("layout")):
            if decoders:
                samples, least = _samples(run, layout), self._offer.threshold
                found = streams.listen(
                    decoders, samples, layout.rate, threshold=least, anywhere=anywhere, warn=self._warn
                )
                yield from (heard for heard in found if heard.name in words)

    def _chunks(self, first: Event) -> Iterator[_Chunk]:
        self._stopped, self._clock = False, 0.0
        for event in chain([first], iter(self._receive, None)):
            if AudioStop.is_type(event.type):
                self._stopped = True
                return
            if AudioChunk.is_type(event.type):
                layout, audio = _layout(event), event.payload or b""
                self._advance_clock(event, len(audio) / layout.frame_bytes / layout.rate)
                yield _Chunk(layout, audio)
            elif event is first:
                self._advance_clock(event, 0)
            elif self._transcribing or not Detect.is_type(event.type):  # a satellite repeats `detect`
                self._next = event
                return

    def _advance_clock(self, event: Event, seconds: float) -> None:
        given = event.data.get("timestamp")
        began = given if isinstance(given, int | float) and abs(given) < 2**63 else self._clock
        self._timestamp, self._clock = round(began), began + 1000 * seconds

    def _receive(self) -> Event | None:
        """The next event that concerns audio. `describe` and `ping` are answered on the way."""
        event, self._next = self._next or self._connection.receive(), None
        while event:
            if Detect.is_type(event.type):
                names = Detect.from_event(event).names or self._offer.wake_words
                if not isinstance(names, list | tuple):
                    raise ClientError("sent names that are no list")
                self._wanted = names
            if any(kind.is_type(event.type) for kind in AUDIO_EVENTS):
                break
            if Describe.is_type(event.type):
                self._connection.send(self._offer.info)
            elif Ping.is_type(event.type):
                self._connection.send(Pong(Ping.from_event(event).text).event())
            event = self._connection.receive()
        return event


def _layout(chunk: Event) -> wav.Header:
    rate, width, channels = given = [chunk.data.get(name) for name in ("rate", "width", "channels")]
    if not (type(rate) is int and type(channels) is int and type(width) is int and 1 <= width <= 4):
        raise ClientError(
            f"sent audio with the rate, width and channels {given!r:.60}; a width is 1 to 4 bytes"
        )
    try:
        check_layout(rate, channels)
    except AudioError as error:
        raise ClientError(f"sent audio that {error}") from None
    return wav.Header(rate, channels, wav.ENCODINGS[1, width], width * channels)


def _samples(chunks: Iterator[_Chunk], layout: wav.Header) -> Iterator[np.ndarray]:
    """Decodes the chunks to mono samples. A chunk may end inside a sample."""
    blocks = wav.decoded((chunk.audio for chunk in chunks), layout)
    return to_mono(blocks, layout.rate, round(CHUNK_SECONDS * layout.rate))
