"""The input devices, through PortAudio."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty, Full, Queue
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from recognizer.audio.channels import no_such_channel, to_mono
from recognizer.audio.stream import CHUNK_SECONDS, Stream
from recognizer.errors import RecognizerError, require
from recognizer.progress import Warn

DEAD_MICROPHONE_SECONDS = 2  # of zeros, before a warning; a working microphone always has some hiss
MOST_QUEUED_SECONDS = 60  # of sound that waits for the listener, as while a program is busy with a word
POLL_SECONDS = 0.2  # between looks at whether a silent device still runs
SEE_THE_LIST = "`recognizer listen --list-devices` lists them"
OVERFLOW_WARNING = (
    "the microphone's buffer overflowed, so sound was dropped and words may be missed. Close busy programs, "
    "or use a lighter model (--network whisper-tiny, or --features mfcc), or let a recorder buffer the "
    "sound: arecord -q -f S16_LE -r 16000 | recognizer listen -"
)


class Device(NamedTuple):
    number: int
    name: str
    system: str  # the host API; Windows offers one microphone through several, such as MME and WASAPI
    default: bool


def input_devices() -> list[Device]:
    sounddevice = _sounddevice()
    systems, default = sounddevice.query_hostapis(), sounddevice.default.device[0]
    return [
        Device(number, device["name"], systems[device["hostapi"]]["name"], number == default)
        for number, device in enumerate(sounddevice.query_devices())
        if device["max_input_channels"]
    ]


@contextmanager
def open_microphone(
    wanted: str | None = None, channel: int | None = None, *, note: Warn, warn: Warn
) -> Iterator[Stream]:
    """The endless stream of the default input device, or the one with this number, name or part of a name."""
    sounddevice, number = _sounddevice(), None if wanted is None else _number_of(wanted)
    with ExitStack() as stack:
        try:
            device = sounddevice.query_devices(number, kind="input")
            rate, offered = round(device["default_samplerate"]), device["max_input_channels"]
            # Two channels, since an audio interface may have its microphone on the second.
            channels = min(offered, 2 if channel is None else max(channel + 1, 2))
            capture = _Capture()
            stream = sounddevice.InputStream(
                device=number,
                samplerate=rate,
                channels=channels,
                dtype="float32",
                blocksize=round(CHUNK_SECONDS * rate),
                latency="high",
                callback=capture.add,
            )
            stack.callback(stream.close)
            stream.start()
        except (sounddevice.PortAudioError, ValueError) as error:
            raise RecognizerError(
                f"microphone: no input device could be opened ({error}): "
                "connect one, or choose one with --device. `recognizer listen` also takes a file or a pipe"
            ) from None
        if channel is not None and channel >= offered:
            raise RecognizerError(f"microphone: {device['name']} {no_such_channel(channel, offered)}")
        step = round(CHUNK_SECONDS * rate)
        chunks = to_mono(capture.blocks(stream, warn), rate, step, channel, warn)
        note(f"Listening to {device['name']} at {rate} Hz. Press Ctrl-C to stop.")
        yield rate, _warning_if_dead(chunks, rate, warn)


def _sounddevice() -> ModuleType:
    try:
        return require("sounddevice", "mic")
    except OSError:
        raise RecognizerError(
            "microphone: the PortAudio library is missing: install it (libportaudio2 on Debian and Ubuntu), "
            "or pipe audio into `recognizer listen -`"
        ) from None


def _number_of(wanted: str) -> int:
    """Find a device. sounddevice's own search refuses a name that several host APIs share, as on Windows."""
    devices, text = input_devices(), wanted.casefold()
    if text.isdecimal():
        found = [device for device in devices if device.number == int(text)]
    else:
        found = [device for device in devices if text in device.name.casefold()]
        found = [device for device in found if text == device.name.casefold()] or found
    if not found:
        raise RecognizerError(f"microphone: no input device matches {wanted!r}; {SEE_THE_LIST}")
    if sum(device.system == found[0].system for device in found) > 1:
        raise RecognizerError(
            f"microphone: several devices match {wanted!r}, so give a number; {SEE_THE_LIST}"
        )
    return found[0].number


class _Capture:
    """PortAudio calls `add` on a thread of its own, so the capture never waits for the listener."""

    def __init__(self) -> None:
        self._queue: Queue[np.ndarray] = Queue(round(MOST_QUEUED_SECONDS / CHUNK_SECONDS))
        self._overflowed = False

    def add(self, block: np.ndarray, frames: int, time: object, status: Any) -> None:
        try:
            self._queue.put_nowait(block.copy())  # PortAudio fills the same buffer again
            self._overflowed |= bool(getattr(status, "input_overflow", False))
        except Full:
            self._overflowed = True

    def blocks(self, stream: Any, warn: Warn) -> Iterator[np.ndarray]:
        warned = False
        while stream.active or not self._queue.empty():
            if self._overflowed and not warned:  # a gap is no reason to stop listening
                warned = True
                warn(OVERFLOW_WARNING)
            with suppress(Empty):
                yield self._queue.get(timeout=POLL_SECONDS)
        raise RecognizerError("microphone: recording stopped; it may have been unplugged")


def _warning_if_dead(chunks: Iterator[np.ndarray], rate: int, warn: Warn) -> Iterator[np.ndarray]:
    """Warns if the audio begins with only zeros, which is all that macOS gives if it denies access."""
    zeros = 0
    for chunk in chunks:
        yield chunk
        if chunk.any():
            break
        zeros += len(chunk)
        if zeros >= DEAD_MICROPHONE_SECONDS * rate:
            warn(
                "the microphone gives only zeros. Unmute it, or choose another with --device. On macOS, "
                "allow this terminal in System Settings > Privacy & Security > Microphone"
            )
            break
    yield from chunks
