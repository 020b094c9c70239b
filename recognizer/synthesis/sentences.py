"""Saying many sentences, each once, by a voice that is drawn at random."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from recognizer.compute.parallel import in_order
from recognizer.corpus.clip import Clip
from recognizer.synthesis import espeak, flite
from recognizer.synthesis.reading import speakable, with_letters_apart
from recognizer.synthesis.takes import ENGLISH, accents_of, finished
from recognizer.synthesis.unsayable import Unsayable, check_sayable
from recognizer.synthesis.voices import Delivery, espeak_cast, flite_cast

SENTENCES_AT_ONCE = 32  # for each start of espeak-ng


def said_once(texts: Sequence[str], language: str, seed: int, jobs: int = 1) -> Iterator[Clip]:
    """A clip of each text, in order. `language` is espeak-ng's code. In English, flite says half of them."""
    by_flite = flite.voices() if language.split("-")[0] == ENGLISH else []

    def clips_from(first: int) -> list[Clip]:
        some, rng = texts[first : first + SENTENCES_AT_ONCE], np.random.default_rng([seed, first])
        casts = espeak_cast(accents_of(language), rng), flite_cast(by_flite, rng)
        from_flite = [
            bool(number % 2 and casts[1] and flite.can_say(text)) for number, text in enumerate(some)
        ]
        takes = [
            (speakable(text), _drawn(casts[side], rng)) for text, side in zip(some, from_flite, strict=True)
        ]
        formant = iter(
            espeak.say_each([take for take, side in zip(takes, from_flite, strict=True) if not side])
        )
        clips = []
        for written, (text, how), side in zip(some, takes, from_flite, strict=True):
            sound = flite.say(with_letters_apart(text, language), [how])[0] if side else next(formant)
            name = f"synthetic take of {written!r}"
            clips.append(Clip(name, written, how.speaker, sound=finished(sound, how.formants)))
        return clips

    return chain.from_iterable(in_order(clips_from, range(0, len(texts), SENTENCES_AT_ONCE), jobs))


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


def _drawn(cast: Sequence[Delivery], rng: np.random.Generator) -> Delivery:
    return cast[int(rng.integers(len(cast)))]
