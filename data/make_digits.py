"""Synthesise the demo corpus, data/digits/. Needs the programs flite and espeak-ng."""

import csv
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from recognizer.audio.sound import Sound
from recognizer.corpus.lexicon import DIGIT_NAMES

RATE = 8000

# A voice is `flite/NAME` or `espeak/ACCENT+VARIANT`.
FLITE_VOICES = tuple(f"flite/{name}" for name in ("kal16", "awb", "rms", "slt"))
ACCENTS = "en-us en en-gb-x-rp en-us-nyc en-gb-scotland en-029 en-gb-x-gbclan en-gb-x-gbcwmd".split()  # noqa: SIM905
FEMALE = "f1 f2 f3 f4 f5 Alicia Andrea Annie anika aunty belinda grandma linda steph steph2 steph3".split()  # noqa: SIM905
MALE = "m1 m2 m3 m4 m5 m6 m7 m8 adam benjamin david edward john klatt klatt2 max paul quincy travis".split()  # noqa: SIM905
ESPEAK_VOICES = tuple(f"espeak/{accent}+{variant}" for variant in FEMALE + MALE for accent in ACCENTS)
VOICES = FLITE_VOICES + ESPEAK_VOICES


def synthesise(voice: str, text: str, speed: float = 1.0, pitch: float = 1.0) -> Sound:
    """`text` at the synthesiser's own rate. `speed` and `pitch` are factors on the voice's usual ones.

    The pitch factor is approximate in espeak-ng, and flite's `rms` ignores it.
    """
    engine, name = voice.split("/")
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/speech.wav"
        if engine == "flite":
            settings = ["--setf", f"duration_stretch={1 / speed}", "--setf", f"f0_shift={pitch}"]
            command = ["flite", "-voice", name, *settings, "-o", path, "-t", text]
        else:
            level = np.clip(50 + 65 * np.log2(pitch), 0, 99)  # about 65 steps to the octave
            settings = ["-s", f"{175 * speed:.0f}", "-p", f"{level:.0f}", "-a", "60"]  # louder ones clip
            command = ["espeak-ng", "-v", name, *settings, "-w", path, "--", text]
        subprocess.run(command, check=True)
        return Sound(*soundfile.read(path, dtype="float32"))


def compact(sound: Sound) -> np.ndarray:
    """int16 samples at RATE, trimmed and rounded to 10 bits, which halves the size of a FLAC file."""
    samples = sound.at(RATE)
    samples = samples / np.abs(samples).max()
    audible = np.flatnonzero(np.abs(samples) > 0.01)
    margin = RATE // 50
    return np.round(400 * samples[max(audible[0] - margin, 0) : audible[-1] + margin]).astype(np.int16) * 64


def cast() -> list[tuple[str, str, str]]:
    """(voice, speaker, split) of each speaker. No variant is used twice, so test voices are new ones."""
    speakers = [
        (voice, voice.removeprefix("flite/"), "test" if voice == "flite/awb" else "train")
        for voice in FLITE_VOICES
    ]
    for index, variant in enumerate(FEMALE[:14] + MALE[:16]):
        voice = f"espeak/{ACCENTS[index % len(ACCENTS)]}+{variant}"
        speakers.append((voice, variant.lower(), "test" if index % 5 == 1 else "train"))
    return speakers


def main() -> None:
    folder = Path(__file__).parent / "digits"
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(0)
    rows = [("path", "word", "speaker", "split")]
    for voice, speaker, split in cast():
        takes = 2 if voice in FLITE_VOICES else 1  # few, but modelled on real people
        for digit, take in np.ndindex(len(DIGIT_NAMES), takes):
            stem = f"{digit}_{speaker}_{take}"
            name = stem + (".wav" if stem == "7_f2_0" else ".flac")
            speed, pitch = random.uniform(0.85, 1.2, size=2)
            soundfile.write(folder / name, compact(synthesise(voice, DIGIT_NAMES[digit], speed, pitch)), RATE)
            rows.append((name, str(digit), speaker, split))
    with (folder / "manifest.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
