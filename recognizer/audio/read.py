"""Audio files to mono samples."""

import soundfile

from recognizer.audio.sound import Sound


def read(path: str) -> Sound:
    return Sound(*soundfile.read(path, dtype="float32"))
