"""Phrases, which no corpus here has, made of one speaker's words with no pause between them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from models.audio.word_streams import LEVEL, RATE, word_in
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import Clip


def phrases(clips: Sequence[Clip], phrase: str, count: int) -> list[Clip]:
    """Up to `count` clips of the phrase. The speakers take turns, and use each of their clips once."""
    said = defaultdict(list)
    for clip in clips:
        said[clip.speaker, clip.word].append(clip)
    by_speaker = (
        zip(*(said[speaker, word] for word in phrase.split()), strict=False)
        for speaker in sorted({str(clip.speaker) for clip in clips})
    )
    chosen = [words for turn in zip_longest(*by_speaker) for words in turn if words][:count]
    return [
        Clip(f"{phrase}: {words[0].path}", phrase, words[0].speaker, sound=spliced(words)) for words in chosen
    ]


def spliced(clips: Sequence[Clip]) -> Sound:
    words = [samples[slice(*word_in(samples))] for samples in (clip.load().at(RATE) for clip in clips)]
    return Sound(np.concatenate([LEVEL * word / word.std() for word in words]), RATE)
