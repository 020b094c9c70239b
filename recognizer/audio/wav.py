"""WAV and raw PCM, read strictly forwards.

libsndfile reads no samples when the size field is 0, is silent about truncation, and waits for a full
buffer on a pipe. So the header is parsed here.
"""

import io
import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from recognizer.audio.recording import AudioError, check_layout, checked_floats

EXTENSIBLE = 0xFFFE
# (format tag, bytes per sample) -> libsndfile's name
ENCODINGS = {
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
    (6, 1): "ALAW",
    (7, 1): "ULAW",
}
# Writers that cannot seek back leave 0 or a size near 2 or 4 GB: sox 0x7FFFF000, ffmpeg 0xFFFFFFFF.
PLACEHOLDER_SIZE = 0x7F000000
MAX_HEADER_BYTES = 1 << 24
READ_BYTES = 1 << 16
PCM_16_STEP = np.float32(2.0**-15)


class OddHeader(AudioError):
    """A WAV header whose chunks cannot be followed forwards. A reader that can seek may do better."""


class Header(NamedTuple):
    """`encoding` is None for compressed audio. `size` counts the bytes of audio, and is 0 when not known."""

    rate: int
    channels: int = 1
    encoding: str | None = "PCM_16"
    frame_bytes: int = 2
    size: int = 0
    spare_bits: int = 0  # in each sample's slot, as when 24 bits are kept in 32


def read_header(file: io.BufferedIOBase, consumed: bytearray) -> Header:
    """Read from just after `RIFF....WAVE` to the first sample, adding the bytes to `consumed`."""
    layout, long_size = b"", 0
    while True:
        chunk, size = struct.unpack("<4sI", _exactly(file, 8, consumed))
        if chunk == b"data":
            break
        if len(consumed) + size > MAX_HEADER_BYTES or not chunk.strip(b"\0"):
            raise OddHeader("is damaged: its WAV header leads to no audio")
        body = _exactly(file, size + size % 2, consumed)
        if chunk == b"fmt ":
            layout = body
        elif chunk == b"ds64":  # RF64 and BW64 keep the size here
            long_size = int.from_bytes(body[8:16], "little")
    if len(layout) < 16:
        raise OddHeader("is damaged: its WAV header names no format")
    tag, channels, rate, byte_rate, alignment, bits = struct.unpack_from("<HHIIHH", layout)
    check_layout(rate, channels)
    if tag == EXTENSIBLE:
        tag = int.from_bytes(layout[24:26], "little")
    width = filled = (bits + 7) // 8
    slot, rest = divmod(alignment, channels)
    # Some writers get the alignment wrong, so it must hold the samples and agree with the byte rate.
    if slot > filled and not rest and byte_rate == rate * alignment and (tag, slot) in ENCODINGS:
        width = slot
    size = size if size < PLACEHOLDER_SIZE else long_size
    return Header(rate, channels, ENCODINGS.get((tag, width)), width * channels, size, 8 * (width - filled))


def blocks(file: io.BufferedIOBase, header: Header, start: bytes = b"") -> Iterator[np.ndarray]:
    """The samples in `start` and then in `file`, each block as soon as its bytes have arrived."""
    return decoded(_arriving(file, header.size, start), header)


def decoded(pieces: Iterable[bytes], header: Header) -> Iterator[np.ndarray]:
    """The samples in a run of bytes, which may come in pieces of any size."""
    low = False
    for content in _whole_frames(pieces, header.frame_bytes):
        if header.spare_bits and header.encoding == "PCM_32":
            slots = np.frombuffer(content, "<i4")
            low = low or _fills_low_bits(slots, header.spare_bits)
            content = (slots << header.spare_bits).tobytes() if low else content
        yield _samples(content, header)


def _fills_low_bits(slots: np.ndarray, spare_bits: int) -> bool:
    """Whether samples lie in the low bits of their slots, as ALSA puts them. The standard uses the high."""
    lowest, highest = slots & ((1 << spare_bits) - 1), slots >> (32 - spare_bits)
    return bool(lowest.any() and np.isin(highest, (0, -1)).all())


def _arriving(file: io.BufferedIOBase, size: int, start: bytes) -> Iterator[bytes]:
    yield start
    received, wanted = len(start), size or 1 << 63
    while received < wanted and (arrived := file.read1(min(READ_BYTES, wanted - received))):
        yield arrived
        received += len(arrived)
    check_size(received, size)


def _whole_frames(pieces: Iterable[bytes], frame_bytes: int) -> Iterator[bytes]:
    pending = b""
    for piece in pieces:
        pending += piece
        if whole := len(pending) - len(pending) % frame_bytes:
            yield pending[:whole]
            pending = pending[whole:]


def check_size(present: int, declared: int) -> None:
    if present < declared:
        raise AudioError(f"is truncated: it has {present} of the {declared} bytes that its header declares")


def _samples(content: bytes, header: Header) -> np.ndarray:
    if header.encoding == "PCM_16":  # the usual case need not import soundfile
        return (np.frombuffer(content, "<i2") * PCM_16_STEP).reshape(-1, header.channels)
    import soundfile

    raw = io.BytesIO(content)
    with soundfile.SoundFile(
        raw, "r", header.rate, header.channels, header.encoding, "LITTLE", "RAW"
    ) as file:
        return checked_floats(file.read(dtype="float32", always_2d=True))


def _exactly(file: io.BufferedIOBase, size: int, consumed: bytearray) -> bytes:
    content = file.read(size)
    if len(content) < size:
        raise AudioError("is truncated: it ends inside its WAV header")
    consumed += content
    return content
