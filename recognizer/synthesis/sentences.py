"""Saying many sentences, each once, by a voice that is drawn at random."""

import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from recognizer.compute.parallel import in_order
from recognizer.corpus.clip import Clip
from recognizer.synthesis import espeak, flite
from recognizer.synthesis.reading import speakable
from recognizer.synthesis.takes import ENGLISH, accents_of, said
from recognizer.synthesis.unsayable import Unsayable, check_sayable
from recognizer.synthesis.voices import espeak_cast, flite_cast


def said_once(texts: Sequence[str], language: str, seed: int, jobs: int = 1) -> Iterator[Clip]:
    """A clip of each text, in order. `language` is espeak-ng's code. In English, flite says half of them.

    A clip depends only on the seed, its text, and how often that came before, so it can be cached.
    """
    by_flite, times = flite.voices() if language.split("-")[0] == ENGLISH else [], Counter[str]()
    casts = espeak_cast(accents_of(language), rng := np.random.default_rng(seed)), flite_cast(by_flite, rng)

    def clip(numbered: tuple[str, int]) -> Clip:
        text, number = numbered
        side = (zlib.crc32(text.encode()) + seed + number) % 2 and bool(casts[1]) and flite.can_say(text)
        rng = np.random.default_rng([seed, number, *text.encode()])
        how = casts[side][rng.integers(len(casts[side]))].anew(rng)
        [sound] = said(speakable(text), [how], language)
        return Clip(f"synthetic take of {text!r}", text, how.speaker, sound=sound)

    def numbered(text: str) -> tuple[str, int]:
        times[text] += 1
        return text, times[text]

    return in_order(clip, map(numbered, texts), jobs)


def phoneme_counts(words: Sequence[str], language: str) -> np.ndarray:
    """How many each word has. A word that cannot be said is refused."""
    for _, error in unsayable(words, language):
        raise error
    return _counts(words, language)


def unsayable(words: Sequence[str], language: str) -> Iterator[tuple[str, Unsayable]]:
    """Each such word, with the cause. They are found by halving, since the synthesiser is slow to start."""
    if not words:
        return
    try:
        check_sayable(" ".join(words), language)
        if not _counts(words, language).all():
            raise Unsayable(f"{words[0]!r} makes no sound in the language {language}; spell it as it is said")
    except Unsayable as error:
        if half := len(words) // 2:
            yield from chain(unsayable(words[:half], language), unsayable(words[half:], language))
        else:
            yield words[0], error


def _counts(words: Sequence[str], language: str) -> np.ndarray:
    return np.array(list(map(len, espeak.sounds_of(words, accents_of(language)[0][1]))))
