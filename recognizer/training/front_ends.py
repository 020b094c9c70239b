"""The classic front end that each family gets, with the user's settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError
from recognizer.features.front_end import LONGEST_WINDOW, FrontEnd
from recognizer.features.librosa_features import FRAMING, PREFIX, Librosa, parsed
from recognizer.features.lpc import Autocorrelation, Lpcc
from recognizer.features.matrices import Matrices, is_matrix
from recognizer.features.mfcc import Mfcc
from recognizer.training.checks.takes import LONGEST_MEMO_SECONDS
from recognizer.training.job import Job

CEPSTRA = {"mfcc": Mfcc, "lpcc": Lpcc}  # by `--features`
RATE_SAMPLE_CLIPS = 40  # read to choose the model's sample rate
FINE_FLOOR_DB, FINE_LOW_HZ = 70.0, 100.0
AR_MORE_POLES, AR_MEAN_SHARE = 8, 0.4  # chosen on held-out clips; see `Autocorrelation`


def cepstra(job: Job, **more: Any) -> FrontEnd:
    if job.clips and job.clips[0].sound and is_matrix(job.clips[0].sound):
        step = float(job.options.hop_ms)
        return Matrices(size=job.clips[0].sound.samples.shape[1], hop_ms=step, window_ms=step)
    if job.options.features in CEPSTRA:
        return CEPSTRA[job.options.features](**_settings(job) | more)
    return _of_librosa(job.options.features.removeprefix(PREFIX), _settings(job) | more)


def fine_cepstra(job: Job) -> FrontEnd:
    """These keep quieter and lower sounds, for phone models.

    In a large vocabulary, many words differ only in weak fricatives, releases and voicing.
    """
    return cepstra(job, floor_db=FINE_FLOOR_DB, low_hz=FINE_LOW_HZ)


def autocorrelations(job: Job) -> FrontEnd:
    return Autocorrelation(
        **_settings(job), more_poles=AR_MORE_POLES, equalised=True, mean_share=AR_MEAN_SHARE
    )


def _of_librosa(call: str, settings: dict[str, Any]) -> FrontEnd:
    arguments = parsed(call)[1]
    for key in (key for key in FRAMING if key in arguments):
        settings["hop_ms" if key == "hop_length" else "window_ms"] = 1000 * arguments[key] / settings["rate"]
    front_end = Librosa(**settings, call=call)
    if not 2 <= front_end.hop <= front_end.window <= LONGEST_WINDOW:
        raise RecognizerError(
            f"{PREFIX}{call}: the hop has {front_end.hop} samples and the window {front_end.window}. "
            f"Set hop_length to 2 or more, and n_fft to as many or more, up to {LONGEST_WINDOW:,}"
        )
    if not front_end.is_cepstral:  # only in a log spectrum is the microphone a constant to subtract
        front_end = replace(front_end, mean_share=0.0)
    if not front_end.from_spectra:
        front_end = replace(front_end, padding=0)
    if (count := front_end.count_features()) < arguments.get("n_mfcc", 0):
        raise RecognizerError(
            f"{PREFIX}{call}: gives only {count} coefficients; set n_mels to n_mfcc or more"
        )
    return replace(front_end, cepstra=count)


def _settings(job: Job) -> dict[str, Any]:
    options = job.options
    return {
        "rate": options.rate or _common_rate(job.clips),
        "window_ms": float(options.window_ms),
        "hop_ms": float(options.hop_ms),
        "pre_emphasis": float(options.pre_emphasis),
        "cepstra": int(options.cepstra),
        "deltas": int(options.deltas),
    }


def _common_rate(clips: Sequence[Clip]) -> int:
    """16 kHz if nearly all clips have it; else the upper band would tell recordings apart, not words."""
    rates = []
    for index in np.unique(np.linspace(0, len(clips) - 1, min(len(clips), RATE_SAMPLE_CLIPS)).astype(int)):
        try:
            rates.append(clips[index].load(LONGEST_MEMO_SECONDS).rate)
        except RecognizerError:
            continue  # reported when its features are made
    return 16_000 if rates and np.quantile(rates, 0.1) >= 16_000 else 8000
