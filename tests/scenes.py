"""Phrases, talk and streams, put together from the demo corpus."""

import shutil
from functools import cache

import numpy as np

from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS
from recognizer.synthesis import flite
from recognizer.synthesis.voices import Delivery
from tests.servers import give_up

RATE, FLITE_RATE = 8000, 16_000
WORDS = ["0", "1", "6", "7"]
OTHER_WORDS = ["2", "3", "4", "5", "8", "9"]
VOICES = ["m1", "m2", "m3", "f1", "f3", "annie", "awb", "slt"]
NEW_VOICES = ["m5", "m6", "f4", "rms"]
LEVEL, HISS = 0.05, 1e-4  # the root mean squares of speech and of the background noise
TIMER = """
language: en
skip_words: [please]
intents:
  Start:
    data:
      - sentences: ["(set|start) a timer for {minutes} minutes"]
  Switch:
    data:
      - sentences: ["turn {state} [the] light in the {room}"]
        slots: {kind: light}
lists:
  minutes: {values: [{in: five, out: 5}, {in: fifteen, out: 15}, {in: twenty, out: 20}]}
  state: {values: [on, off]}
  room: {values: [{in: kitchen, out: "Kitchen; $(touch hacked)"}, office]}
"""


def by_flite(text, voice="rms"):
    if not shutil.which("flite"):
        give_up("flite is not installed")
    return flite.say(text, [Delivery(voice, voice, 1, 1, 1, 1, ".")])[0]


def in_a_row(*parts, voice="rms"):
    """Texts with no silence around them, and pauses in seconds, in faint hiss at FLITE_RATE."""

    def spoken(text):
        samples = by_flite(text, voice).at(FLITE_RATE)
        loud = np.flatnonzero(abs(samples) > 0.01 * abs(samples).max())
        return samples[loud[0] : loud[-1]]

    samples = np.concatenate(
        [spoken(p) if isinstance(p, str) else np.zeros(round(p * FLITE_RATE)) for p in parts]
    )
    return np.float32(samples + np.random.default_rng(0).normal(0, HISS, len(samples)))


def path(word, voice):
    return next(DEMO_CORPUS.glob(f"{word}_{voice}_0.*"))


def takes(words, voices=VOICES):
    return {word: [path(word, voice) for voice in voices] for word in words}


@cache
def said(digits, voice):
    """One or more digits with no silence around them or between them, at LEVEL."""
    parts = []
    for digit in digits:
        samples = read(path(digit, voice)).at(RATE)
        loud = np.flatnonzero(abs(samples) > 0.03 * abs(samples).max())
        parts.append(samples[loud[0] : loud[-1]])
    return LEVEL * np.concatenate([part / part.std() for part in parts])


def talk(seconds, seed=0, words=OTHER_WORDS):
    """Running speech, made of other words with no pause between them."""
    rng, parts = np.random.default_rng(seed), []
    while sum(map(len, parts)) < seconds * RATE:
        parts.append(said(str(rng.choice(words)), str(rng.choice(["m7", "f5", "john", "linda", "kal16"]))))
    return np.concatenate(parts)[: round(seconds * RATE)]


def laid_out(sounds, between=None):
    """The sounds in a row in faint hiss, and the span of each in seconds.

    `between(n)` gives the samples before sound n, or after the last. The default is a second of silence.
    """
    parts, spans = [], []
    for index, sound in enumerate([*sounds, []]):
        parts.append(between(index) if between else np.zeros(RATE))
        start = sum(map(len, parts)) / RATE
        parts.append(sound)
        spans.append((start, start + len(sound) / RATE))
    samples = np.concatenate(parts)
    return np.float32(samples + np.random.default_rng(0).normal(0, HISS, len(samples))), spans[:-1]


def heard(model, samples, rate=RATE, **options):
    return [result.word for result in model.stream([samples], rate, **options)]
