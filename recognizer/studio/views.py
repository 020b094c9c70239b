"""What the page draws of a take and of an answer, as JSON."""

import base64
from typing import Any

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.features import spectrum
from recognizer.features.front_end import FrontEnd
from recognizer.model.model import Model
from recognizer.pretrained.encodings import ENCODINGS

BARS = 96  # of a waveform
TOP_WORDS = 5
NOISY_DB = 15.0  # a take is marked noisy if its peak is less than this above the noise floor
FULL_SCALE, CLIPPED_SHARE = 0.999, 0.002  # a take is marked clipped if over this share of it is at full scale
SPECTROGRAM_COLUMNS = 600
RANGE_DB = 55.0  # under the peak, down to which the spectrogram is shown
PRE_EMPHASIS = 0.97  # or the picture would show little but the lowest harmonics


def take_view(sound: Sound, front_end: FrontEnd) -> dict[str, Any]:
    """`kept` is the span that becomes frames, and `spoken` the part of it between the endpoints."""
    analysis = front_end([sound])
    inside = np.flatnonzero(analysis.inside)
    frames = np.array([[0, len(analysis.inside)], [inside[0], inside[-1] + 1]])
    kept, spoken = np.clip(analysis.starts[0] + front_end.seconds(frames), 0, sound.seconds).round(3).tolist()
    # A tightly cut word has no pause in which to measure the noise floor, so it would seem noisy.
    noisy = analysis.contrast[0] < NOISY_DB and sound.seconds > 1
    clipped = np.mean(np.abs(sound.samples) >= FULL_SCALE) > CLIPPED_SHARE
    flaw = "clipped" if clipped else "noisy" if noisy else None
    return {"seconds": sound.seconds, "peaks": _peaks(sound), "kept": kept, "spoken": spoken, "flaw": flaw}


@ENCODINGS.kept()
def answer_view(sound: Sound, model: Model) -> dict[str, Any]:
    """The result, with the alignment of the best word even if that was rejected."""
    result = model.results([sound], top=TOP_WORDS)[0]
    first, last = take_view(sound, model.front_end)["kept"]
    shown = Sound(sound.samples[int(first * sound.rate) : int(last * sound.rate) + 1], sound.rate)
    segments = model.decoder.align(sound, result.alternatives[0].word)
    return result.to_json() | {
        # The page's slider may let a rejected sentence pass.
        "meaning": {"intent": best.intent, "slots": best.slots}
        if (best := next(iter(result.sentences), None))
        else None,
        "threshold": model.threshold,
        "segments": [segment._asdict() for segment in segments],
        "shown": [first, last],
        "spectrogram": _spectrogram(shown, model.front_end),
    }


def _peaks(sound: Sound) -> list[float]:
    """The height of each bar of the waveform, the tallest being 1."""
    edges = np.arange(BARS) * len(sound.samples) // BARS
    peaks = np.maximum.reduceat(np.abs(sound.samples - sound.samples.mean()), edges).astype(float)
    return (peaks / (peaks.max() or 1)).round(2).tolist()


def _spectrogram(sound: Sound, front_end: FrontEnd) -> dict[str, Any]:
    """A byte for each pixel, row by row from the highest frequency down."""
    samples = spectrum.pre_emphasise(sound.at(front_end.rate), PRE_EMPHASIS)
    hop = max(front_end.hop // 4, len(samples) // SPECTROGRAM_COLUMNS, 1)
    frames = spectrum.frame(samples, front_end.window, hop)
    level = 10 * np.log10(spectrum.power(frames, front_end.fft_size) + 1e-12)
    pixels = (255 * (1 + (level - level.max()) / RANGE_DB).clip(0)).astype(np.uint8).T[::-1]
    return {"width": len(frames), "pixels": base64.b64encode(pixels.tobytes()).decode()}
