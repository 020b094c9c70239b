"""Matching a corpus labelled `zero` to `nine` with a model of `0` to `9`, and the other way round."""

from collections.abc import Sequence
from dataclasses import replace

from recognizer.cli.console import note, some
from recognizer.corpus.clip import Clip
from recognizer.corpus.lexicon import DIGIT_NAMES

OTHER_SPELLING = {name: str(digit) for digit, name in enumerate(DIGIT_NAMES)}
OTHER_SPELLING |= {digit: name for name, digit in OTHER_SPELLING.items()}


def spelt_as(words: Sequence[str], clips: Sequence[Clip]) -> list[Clip]:
    """The clips, with their digits relabelled in the spelling that the model's `words` use."""
    unknown = sorted({clip.word for clip in clips} - set(words))
    renamed = {word: other for word in unknown if (other := OTHER_SPELLING.get(word.casefold())) in words}
    if renamed:
        note(f"Counting {some([f'{word} as {other}' for word, other in renamed.items()])}")
    return [replace(clip, word=renamed.get(clip.word) or clip.word) for clip in clips]
