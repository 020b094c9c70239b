"""Streams to listen to, with words laid alone, between talk, over other sound or in a room."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import oaconvolve

from recognizer.audio.read import read, recordings_in
from recognizer.corpus.clip import Clip

RATE, HOP = 16_000, 160
LEVEL, HISS = 0.05, 1e-4  # root mean squares
TALK = 3.0  # seconds before each word, and after the last


class Spoken(NamedTuple):
    word: str
    start: float
    end: float


class Found(NamedTuple):
    """A listener's report of a word. A higher score is a surer one."""

    word: str
    start: float
    end: float
    score: float


class Scene(NamedTuple):
    samples: np.ndarray
    spoken: list[Spoken]

    def scores(self, reports: Sequence[Found]) -> np.ndarray:
        """For each word that was said, that of its best report; -inf if it has none."""
        return np.array(
            [max((r.score for r in reports if matches(r, said)), default=-np.inf) for said in self.spoken]
        )


def matches(report: Found, said: Spoken) -> bool:
    return report.word == said.word and report.start < said.end and said.start < report.end


class SceneBuilder:
    """Builds scenes of clips. `talk_folder` holds recordings of talk, which are decoded into `scratch`."""

    def __init__(self, talk_folder: Path, scratch: Path) -> None:
        self.talk_folder, self.scratch = talk_folder, scratch
        self.seed = 0  # picks the stretches of talk or music in a scene

    @cached_property
    def talk(self) -> np.ndarray:
        """The talk end to end, as 16-bit samples. It is decoded once, and stays on disk."""
        with (path := self.scratch / "talk.raw").open("wb") as file:
            for samples in self.recordings_of_talk():
                file.write(pcm(samples).tobytes())
        return np.memmap(path, "<i2", "r")

    def recordings_of_talk(self) -> Iterator[np.ndarray]:
        return (read(path, max_seconds=3600).at(RATE) for path in recordings_in(self.talk_folder))

    def alone(self, clips: Sequence[Clip]) -> Scene:
        """A scene of the clips, whole and as loud as they were recorded, a second apart in faint hiss."""
        return _in_hiss(_joined(clips, lambda: _pause(1), cut=False))

    def between_talk(self, clips: Sequence[Clip]) -> Scene:
        """A scene of the clips, each cut to its word, as loud as the talk, with no pause on either side."""
        stretches = self._stretches(self.talk, round(TALK * RATE))
        return _joined(clips, lambda: next(stretches), cut=True)

    def over_talk(self, clips: Sequence[Clip], snr: float) -> Scene:
        """`snr` is the power of each word over that of the talk around it and behind it."""
        return self.over(clips, self.talk, snr)

    def over(self, clips: Sequence[Clip], sound: np.ndarray, snr: float) -> Scene:
        scene, size = _joined(clips, lambda: np.zeros(round(TALK * RATE)), cut=True), 20 * RATE
        stretches = self._stretches(sound, size)
        behind = np.concatenate([next(stretches) for _ in range(0, len(scene.samples), size)])
        return scene._replace(samples=scene.samples + 10 ** (-snr / 20) * behind[: len(scene.samples)])

    def after_louder_talk(self, clips: Sequence[Clip]) -> Scene:
        """Each word comes 0.4 s after talk that is 10 dB louder, as when a device has just answered."""
        talk = self._stretches(self.talk, round(TALK * RATE))
        return _in_hiss(_joined(clips, lambda: np.r_[_pause(1.5), 3.16 * next(talk), _pause(0.4)], cut=True))

    def before_a_sentence(self, clips: Sequence[Clip]) -> Scene:
        """Each word is followed at once by talk that is as loud."""
        talk = self._stretches(self.talk, round(TALK * RATE))
        return _in_hiss(_joined(clips, lambda: np.r_[next(talk), _pause(1.5)], cut=True))

    def twice(self, clips: Sequence[Clip]) -> Scene:
        """Each word is said twice, 0.1 s apart."""
        gaps = cycle([_pause(1.5), _pause(0.1)])
        return _in_hiss(_joined([clip for clip in clips for _ in range(2)], lambda: next(gaps), cut=True))

    def in_a_row(self, clips: Sequence[Clip], gap: float) -> Scene:
        return _in_hiss(_joined(clips, lambda: _pause(gap), cut=True))

    def in_a_room(self, clips: Sequence[Clip], reverberation: float) -> Scene:
        """Each word in a simulated room. Its echo is 6 dB over the voice, and `reverberation` is its RT60."""
        dry, size = _joined(clips, lambda: _pause(2), cut=True), round(reverberation * RATE)
        echo = np.random.default_rng(0).normal(size=size) * np.logspace(0, -3, size)
        response = np.r_[1, _pause(0.005), 2 * echo / np.linalg.norm(echo)]
        return _in_hiss(dry._replace(samples=oaconvolve(dry.samples, response)), 30 * HISS)

    def _stretches(self, sound: np.ndarray, size: int) -> Iterator[np.ndarray]:
        rng = np.random.default_rng(self.seed)
        while True:
            start = rng.integers(len(sound) - size)
            yield _levelled(sound[start : start + size].astype(np.float32))


def _pause(seconds: float) -> np.ndarray:
    return np.zeros(round(seconds * RATE), np.float32)


def _in_hiss(scene: Scene, level: float = HISS) -> Scene:
    hiss = np.random.default_rng(0).normal(0, level, len(scene.samples))
    return scene._replace(samples=(scene.samples + hiss).astype(np.float32))


def pcm(samples: np.ndarray) -> np.ndarray:
    return samples if samples.dtype.kind == "i" else (32767 * samples.clip(-1, 1)).astype("<i2")


def _joined(clips: Sequence[Clip], gap: Callable[[], np.ndarray], *, cut: bool) -> Scene:
    parts, spoken, now = [], [], 0
    for clip in clips:
        samples = clip.load().at(RATE)
        first, end = word_in(samples)
        if cut:
            samples, first, end = _levelled(samples[first:end]), 0, end - first
        parts += [gap(), samples]
        now += len(parts[-2])
        spoken.append(Spoken(clip.word, (now + first) / RATE, (now + end) / RATE))
        now += len(samples)
    return Scene(np.concatenate([*parts, gap()], dtype=np.float32), spoken)


def word_in(samples: np.ndarray, gap_seconds: float = 0.3) -> tuple[int, int]:
    """A clip's word: its loudest run with no such gap. Only energy decides, so no system is favoured."""
    rises = np.diff(samples, prepend=0)[: len(samples) // HOP * HOP]  # which favours a final "s"
    energy = np.square(rises).reshape(-1, HOP).mean(axis=1)
    loud = np.flatnonzero(
        energy >= np.clip(6 * np.quantile(energy, 0.1), energy.max() / 1e3, energy.max() / 1e2)
    )
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > round(gap_seconds * RATE / HOP)) + 1)
    run = max(runs, key=lambda run: energy[run].sum())
    return HOP * int(run[0]), HOP * int(run[-1] + 1)


def _levelled(samples: np.ndarray) -> np.ndarray:
    return LEVEL * samples / max(float(samples.std()), 1e-9)
