"""One client's conversation.

- `describe` and `ping` are answered at any time, and an unknown event is passed over.
- `detect` or `transcribe` says what the next audio is for. At first it is for the wake words, if any.
- Audio begins with `audio-start` or with its first chunk, and ends with `audio-stop`.
- Each wake word gets a `detection` at once. Audio that held none gets `not-detected` at its end.
- Audio to transcribe gets a `transcript` at its end: the words that were heard, or empty text.
  It is heard whole, however slow the machine, and together with any `handover` from a detection.
"""

from collections.abc import Iterable, Iterator, Sequence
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
from recognizer.model.model import Model
from recognizer.progress import Warn
from recognizer.wyoming.connection import ClientError, Connection
from recognizer.wyoming.handover import Handover, Remainder
from recognizer.wyoming.offer import Offer

MOST_WORDS = 10_000  # in a transcript
RECENT_SECONDS = 3.0  # of audio that is kept while detecting; a wake word is detected sooner than that
OPENING_SECONDS = 2.0  # of audio to transcribe, that is gathered before a handover is put before it
AUDIO_EVENTS = (AudioChunk, AudioStart, AudioStop, Detect, Transcribe)


class _Chunk(NamedTuple):
    layout: wav.Header
    audio: bytes


class _Recent:
    """The last few seconds of the audio that is searched for wake words."""

    def __init__(self, layout: wav.Header) -> None:
        self._layout, self._audio, self._dropped = layout, bytearray(), 0
        self._remainder: Remainder | None = None

    def add(self, chunk: _Chunk) -> _Chunk:
        excess = max(len(self._audio) - self._bytes(RECENT_SECONDS), 0)
        self._audio[:excess], self._dropped = b"", self._dropped + excess
        self._audio += chunk.audio
        if self._remainder:
            self._remainder.add(chunk.audio)
        return chunk

    def from_now_on(self, seconds: float) -> Remainder:
        """The audio from that time, and all that is still to come."""
        first = self._bytes(seconds) - self._dropped
        self._remainder = Remainder(
            self._layout, bytes(self._audio[max(first, first % self._layout.frame_bytes) :])
        )
        return self._remainder

    def _bytes(self, seconds: float) -> int:
        return round(seconds * self._layout.rate) * self._layout.frame_bytes


class Session:
    def __init__(
        self, connection: Connection, offer: Offer, handover: Handover, host: str, warn: Warn
    ) -> None:
        self._connection, self._offer, self._warn = connection, offer, warn
        self._handover, self._host = handover, host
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
        offer, words = self._offer, list[str]()
        for layout, run in groupby(self._with_handover(chunks), attrgetter("layout")):
            for heard in self._heard(run, layout, offer.models if offer.commands else (), live=False):
                words += [str(heard.word)] * (heard.name in offer.commands)
                if len(words) > MOST_WORDS:
                    raise ClientError(f"sent audio with over {MOST_WORDS:,} words, which is the limit")
        if self._stopped:
            self._connection.send(Transcript(" ".join(words)).event())

    def _with_handover(self, chunks: Iterator[_Chunk]) -> Iterator[_Chunk]:
        if not (remainder := self._handover.take(self._host)):
            return chunks
        opening, size = list[_Chunk](), OPENING_SECONDS * remainder.layout.rate * remainder.layout.frame_bytes
        for chunk in chunks:
            opening.append(chunk)
            if (size := size - len(chunk.audio)) <= 0:
                break
        if opening and opening[0].layout == remainder.layout:
            opening.insert(0, _Chunk(remainder.layout, remainder.before(b"".join(c.audio for c in opening))))
        return chain(opening, chunks)

    def _detect(self, chunks: Iterator[_Chunk]) -> None:
        detected, models = False, self._offer.models_of(self._offer.wake_words)
        for layout, run in groupby(chunks, attrgetter("layout")):
            recent = _Recent(layout)
            for heard in self._heard(map(recent.add, run), layout, models, anywhere=self._offer.anywhere):
                if heard.name in self._offer.wake_words and heard.name in self._wanted:
                    self._handover.keep(self, self._host, recent.from_now_on(heard.end))
                    self._connection.send(Detection(heard.name, self._timestamp).event())
                    detected = True
        if self._stopped and not detected:
            self._connection.send(NotDetected().event())

    def _heard(
        self,
        chunks: Iterator[_Chunk],
        layout: wav.Header,
        models: Sequence[Model],
        anywhere: bool = False,
        live: bool | None = None,
    ) -> Iterable[Result]:
        """The chunks have one layout: audio that changes its format is heard as a new stream."""
        if not models:
            return ()
        decoders, samples, offer = [model.decoder for model in models], _samples(chunks, layout), self._offer
        return streams.listen(
            decoders,
            samples,
            layout.rate,
            wake=offer.wake_words,
            threshold=offer.threshold,
            anywhere=anywhere,
            live=live,
            warn=self._warn,
        )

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
