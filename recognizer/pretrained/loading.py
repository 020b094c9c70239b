"""Whisper's encoder and decoder, ready to run.

Checking the weights' digest and computing the remembered silence (see `encoder.py`) take
seconds. So the silence is cached under a name that changes whenever the file of weights does. Finding it in
the cache also shows that the file was checked.
"""

import hashlib
import io
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from recognizer.cache import cache_folder
from recognizer.compute.parallel import serial_blas
from recognizer.errors import RecognizerError
from recognizer.files import write_atomically
from recognizer.pretrained import safetensors, weights
from recognizer.pretrained.catalogue import WHISPER_LAYERS
from recognizer.pretrained.encoder import BANDS, POSITIONS, QUIET, REMEMBERED, STRIDE, Encoder, Silence
from recognizer.pretrained.text_decoder import TextDecoder

_LOCK = threading.Lock()


def whisper(network: str) -> tuple[Encoder, Silence]:
    with _LOCK:  # or each thread would download
        return _loaded(network)


@cache
def text_decoder(network: str) -> TextDecoder:
    silence = whisper(network)[1]  # which checks the file
    return TextDecoder(safetensors.tensors(weights.obtained(network), "model.decoder."), silence.vectors)


def opening_window() -> np.ndarray:
    """The 30 s of spectra that give the remembered silence: a half-second sound, and silence around it."""
    window = np.full((STRIDE * POSITIONS, BANDS), QUIET, np.float32)
    bands = np.arange(BANDS)
    window[20:70] += np.outer(np.sqrt(np.hanning(50)), 1.8 - bands / BANDS + 0.2 * np.cos(bands / 3))
    return window


def from_disk(network: str) -> tuple[Encoder, Silence]:
    path = weights.obtained(network)
    silence = _cached_silence(network, path)
    tensors = safetensors.tensors(path if silence else weights.verified(network), "model.encoder.")
    encoder = Encoder(tensors, WHISPER_LAYERS[network])
    if not silence:
        with serial_blas():  # so that it is the same, whichever job comes first
            silence = encoder.remember(opening_window())
        np.savez(content := io.BytesIO(), **silence._asdict())
        with suppress(OSError, RecognizerError):  # with no cache, each start only takes longer
            (kept := _silence_file(network, path)).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(kept, content.getvalue())
    return encoder, silence


_loaded = cache(from_disk)


def _cached_silence(network: str, path: Path) -> Silence | None:
    try:
        with _silence_file(network, path).open("rb") as file, np.load(file) as arrays:
            return Silence(*(arrays[name] for name in Silence._fields))
    except Exception:  # damage to a zip file raises any of a dozen classes
        return None


def _silence_file(network: str, path: Path) -> Path:
    status = path.stat()
    identity = repr((str(path.resolve()), status.st_size, status.st_mtime_ns, Silence._fields, REMEMBERED))
    digest = hashlib.sha256(identity.encode() + opening_window().tobytes()).hexdigest()
    return cache_folder() / "networks" / f"{network}-{digest[:16]}.npz"
