"""A function of `librosa.feature` as the front end, with our framing, endpoints and deltas.

librosa takes seconds to import, so only its use imports it. A call is text, such as "mfcc,n_mfcc=13". It may
name only the functions and the arguments below, with plain values, so a model file can name no other code.
"""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.errors import RecognizerError
from recognizer.features.front_end import Spectrogram
from recognizer.features.short_time import ShortTime

PREFIX = "librosa:"
FRAMING = ("n_fft", "win_length", "frame_length", "hop_length")  # in samples; they set our window and hop
MOST_COUNT, MOST_NUMBER = 256, 48_000  # of an argument that is a count, and of any other
MELS = 40  # librosa's 128 would leave bands empty in a window of 25 ms
_MEL = ("n_mels", "fmin", "fmax", "htk")
_CHROMA = ("fmin", "n_octaves", "bins_per_octave", "norm", "threshold")


class Function(NamedTuple):
    takes: str  # "power" or "magnitude" spectra, or "samples"
    arguments: tuple[str, ...] = ()


FUNCTIONS = {
    "mfcc": Function("power", (*_MEL, "n_mfcc", "dct_type", "norm", "lifter")),
    "melspectrogram": Function("power", (*_MEL, "norm")),
    "chroma_stft": Function("power", ("n_chroma", "norm", "tuning")),
    "poly_features": Function("magnitude", ("order",)),
    "rms": Function("magnitude"),
    "spectral_bandwidth": Function("magnitude", ("norm", "p")),
    "spectral_centroid": Function("magnitude"),
    "spectral_contrast": Function("magnitude", ("fmin", "n_bands", "quantile", "linear")),
    "spectral_flatness": Function("magnitude", ("amin", "power")),
    "spectral_rolloff": Function("magnitude", ("roll_percent",)),
    "zero_crossing_rate": Function("samples", ("threshold",)),
    "chroma_cens": Function("samples", ("fmin", "n_octaves", "bins_per_octave", "n_chroma", "tuning")),
    "chroma_cqt": Function("samples", (*_CHROMA, "n_chroma", "tuning")),
    "chroma_vqt": Function("samples", (*_CHROMA, "intervals", "gamma")),
    "tonnetz": Function("samples", (*_CHROMA, "tuning")),
}


def parsed(call: str) -> tuple[str, dict[str, Any]]:
    """The function's name, and its arguments."""
    name, *pairs = (part.strip() for part in call.split(","))
    if name not in FUNCTIONS:
        raise RecognizerError(
            f"{PREFIX}{name} gives no features for each frame of a sound; there are {', '.join(FUNCTIONS)}"
        )
    arguments, known = {}, (*FUNCTIONS[name].arguments, *FRAMING)
    for key, _, text in (map(str.strip, pair.partition("=")) for pair in pairs):
        if key not in known:
            close = get_close_matches(key, known, 1)
            advice = f"did you mean {close[0]}?" if close else f"it takes {', '.join(known)}"
            raise RecognizerError(f"{PREFIX}{name} has no argument {key!r} here; {advice}")
        arguments[key] = _value(key, text)
    return name, arguments


def from_spectra(call: str) -> bool:
    return FUNCTIONS[parsed(call.removeprefix(PREFIX))[0]].takes != "samples"


@cache
def _librosa() -> Any:
    """Its loops are compiled as it is imported, and are cached as safely as ours."""
    from recognizer.features.librosa_cache import checked_cache

    with checked_cache():
        import librosa.feature.spectral

    return librosa


def _value(key: str, text: str) -> Any:
    is_count = key in FRAMING or re.match("n_|order|bins_", key)
    most = MOST_COUNT if is_count and key not in FRAMING else MOST_NUMBER
    if re.fullmatch(r"\d{1,6}" if is_count else r"-?\d+\.?\d*(e-?\d+)?", text) and abs(float(text)) <= most:
        return int(text) if text.lstrip("-").isdigit() else float(text)
    if re.fullmatch("[A-Za-z][A-Za-z0-9]{0,15}", text) and not is_count:
        return {"true": True, "false": False, "none": None}.get(text.lower(), text)
    kind = "a whole number" if is_count else "a word, or a number"
    raise RecognizerError(f"{key} must be {kind} up to {most:,}, not {text!r}")


@dataclass(frozen=True)
class Librosa(ShortTime):
    """`cepstra` is the number of features that the `call` gives. A mel spectrogram is taken in decibels."""

    features: str = "librosa"
    call: str = "mfcc"

    def check(self) -> None:
        super().check()
        parsed(self.call)

    @property
    def sizes(self) -> range:
        return range(1, MOST_COUNT + 2)

    @property
    def from_spectra(self) -> bool:
        return from_spectra(self.call)

    @property
    def fft_size(self) -> int:
        return max(parsed(self.call)[1].get("n_fft") or super().fft_size, self.window)

    @property
    def is_cepstral(self) -> bool:
        return self._call[0] == "mfcc"

    @property
    def static_names(self) -> list[str]:
        stem = "c" if self.is_cepstral else self._call[0].rpartition("_")[2].removesuffix("spectrogram")
        return [f"{stem}{index}" for index in range(self.cepstra)]

    def count_features(self) -> int:
        """By trying the call, so that librosa's objections come before any training."""
        noise = Sound(np.random.default_rng(0).normal(size=self.rate).astype(np.float32), self.rate)
        try:
            frames = self([noise]).batch.frames
        except ImportError:
            raise
        except Exception as error:  # its own errors derive from nothing narrower
            raise RecognizerError(
                f"{PREFIX}{self.call} fails at {self.rate} Hz: {' '.join(str(error).split())}"
            ) from None
        if not np.isfinite(frames).all():
            raise RecognizerError(f"{PREFIX}{self.call} gives NaN or infinity")
        return frames.shape[1] // (1 + self.deltas)

    def bank(self, mel: np.ndarray) -> np.ndarray:
        return np.eye(len(mel))

    def statics(self, filtered: np.ndarray, floor: float) -> np.ndarray:
        librosa, (name, arguments) = _librosa(), self._call
        power = filtered.T + floor * self.bands / filtered.shape[1]  # as high, over a band, as our own floor
        if name in ("mfcc", "melspectrogram"):
            for_mels: dict[str, Any] = {"n_mels": MELS}
            for_mels |= {key: arguments[key] for key in arguments if key in _MEL or name != "mfcc"}
            mels = librosa.feature.melspectrogram(S=power, sr=self.rate, **for_mels)
            decibels = librosa.power_to_db(mels, top_db=None)
            rest = {key: arguments[key] for key in arguments if key not in for_mels}
            return (librosa.feature.mfcc(S=decibels, **rest) if name == "mfcc" else decibels).T
        return self._applied(S=power if FUNCTIONS[name].takes == "power" else np.sqrt(power)).T

    def statics_at(
        self, spectrograms: Sequence[Spectrogram], rows: np.ndarray, filtered: np.ndarray
    ) -> np.ndarray:
        if self.from_spectra:
            return super().statics_at(spectrograms, rows, filtered)
        return np.concatenate(list(map(self._of_samples, spectrograms)))[rows]

    def spectrogram(self, sound: Sound) -> Spectrogram:
        if self.from_spectra:
            return super().spectrogram(sound)
        samples, start = self.prepared(sound)
        return Spectrogram(self.power(samples), start, samples=samples)

    def _of_samples(self, spectrogram: Spectrogram) -> np.ndarray:
        """librosa centres a frame on each hop, so half a window is dropped to meet our frames."""
        samples, hops = spectrogram.samples, len(spectrogram.power)
        assert samples is not None
        warnings.filterwarnings("ignore", r"n_fft=\d+ is too large", module="librosa")  # for a low octave
        frames = self._applied(y=np.pad(samples, (0, self.window))[self.window // 2 :], hop_length=self.hop)
        return frames.T[:hops]

    def _applied(self, **inputs: Any) -> np.ndarray:
        librosa, (name, arguments) = _librosa(), self._call
        if name in ("rms", "zero_crossing_rate"):
            inputs["frame_length"] = self.fft_size if "S" in inputs else self.window
        elif name != "spectral_flatness":
            inputs["sr"] = self.rate
        if "tuning" in FUNCTIONS[name].arguments:  # else it is estimated, from whichever clips come together
            inputs["tuning"] = 0.0
        return getattr(librosa.feature, name)(**inputs | arguments)

    @cached_property
    def _call(self) -> tuple[str, dict[str, Any]]:
        name, arguments = parsed(self.call)
        return name, {key: value for key, value in arguments.items() if key not in FRAMING}
