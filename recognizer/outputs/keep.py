"""Saving the sound of each heard word, as a corpus with a folder for each word."""

import os
from pathlib import Path

import numpy as np

from recognizer.audio.read import wav_bytes
from recognizer.audio.sound import Sound
from recognizer.corpus.names import ADDED_NAME, MANIFEST_NAMES, add_clip
from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError
from recognizer.listening.heard import Heard
from recognizer.outputs.base import Output
from recognizer.progress import Warn

MOST_CLIPS = 1000
PEAK = 0.9  # of a saved clip, so that a faint word keeps its detail in 16 bits


class Keep(Output):
    """Saves each word's sound. A full folder takes no more until clips are moved out; none is deleted."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder, self._full = Path(folder), False
        self.name = f"saving to {folder}"
        if not os.fspath(folder):
            raise RecognizerError("the path of the folder for clips is empty")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise RecognizerError(f"{folder}: cannot be made a folder: {error.strerror}") from None
        if not os.access(folder, os.W_OK):
            raise RecognizerError(f"{folder}: cannot be written: it is read-only")
        if any((self._folder / name).is_file() for name in MANIFEST_NAMES):
            raise RecognizerError(
                f"{folder}: a manifest lists its clips; keep the new ones in another folder"
            )

    def open(self, warn: Warn) -> None:
        self._warn = warn

    def send(self, result: Result, seconds: float) -> None:
        if not isinstance(result, Heard):
            raise RecognizerError("only the results of `recognizer.listen` hold their sound")
        clips = sum(bool(ADDED_NAME.fullmatch(path.name)) for path in self._folder.glob("*/*.wav"))
        was_full, self._full = self._full, clips >= MOST_CLIPS
        if not self._full:
            samples, rate = result.sound
            sound = Sound(samples * (PEAK / max(float(np.abs(samples).max()), 1e-9)), rate)
            add_clip(self._folder, str(result.word), wav_bytes(sound))
        elif not was_full:
            self._warn(
                f"{self._folder}: holds {MOST_CLIPS:,} clips, so no more are saved until some are moved out"
            )
