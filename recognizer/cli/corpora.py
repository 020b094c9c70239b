"""Loading the corpora that are named on the command line."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import click

from recognizer.cli.console import note, some, warn
from recognizer.corpus import numerals
from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.corpus.layouts.reading import Reading
from recognizer.corpus.load import counter_examples, word_clips
from recognizer.corpus.review import case_clashes, reviewed, summary
from recognizer.corpus.splits import select
from recognizer.errors import RecognizerError
from recognizer.model.model import Model

NUMBERED_WORDS = "recognizer.numbered_words"

numbered_flag = click.option(
    "--numbered-words",
    is_flag=True,
    expose_value=False,
    callback=lambda context, _, given: context.meta.update({NUMBERED_WORDS: given}),
    help="Files such as room1.wav and room2.wav are different words, not takes of one.",
)

# A corpus labelled `zero` to `nine` matches a model of `0` to `9`, and the other way round.
OTHER_SPELLING = {name: str(digit) for digit, name in enumerate(numerals.SMALL[:10])}
OTHER_SPELLING |= {digit: name for name, digit in OTHER_SPELLING.items()}


def load_clips(
    corpora: Sequence[str], part: Literal["train", "test"], everything: bool, of_words: bool = True
) -> list[Clip]:
    """The clips of one part of each corpus. Prints which part was used, and how its layout was read.

    If they are not `of_words` but of sentences, the test part also has the rows that must get no answer.
    """
    return _chosen([(corpus, _reviewed(corpus)) for corpus in corpora], part, everything, of_words)


def training_clips(corpora: Sequence[str], everything: bool) -> tuple[list[Clip], list[Clip]]:
    """The takes to train on, and the corpora's own counter-examples."""
    readings = [(corpus, _reviewed(corpus)) for corpus in corpora]
    others = [clip for corpus, reading in readings for clip in counter_examples(corpus, reading)]
    return _chosen(readings, "train", everything), [c for c in others if everything or c.split != "test"]


def _chosen(
    readings: list[tuple[str, Reading]],
    part: Literal["train", "test"],
    everything: bool,
    of_words: bool = True,
) -> list[Clip]:
    clips, clashes = [], set[str]()
    for corpus, reading in readings:
        blank = [clip for clip in reading.clips if clip.sentence and clip.word == UNKNOWN]
        try:
            listed = word_clips(reading) + blank * (part == "test" and not of_words)
            chosen, phrase = select(listed, part, everything)
        except RecognizerError as error:
            raise RecognizerError(f"{corpus}: {error}") from None
        note(f"Using {phrase} of {corpus}, read as {reading.layout}")
        for line in summary(chosen) if part == "train" and of_words else ():
            note(f"  {line}")
        for line in reading.notes:
            note(f"  Note: {line}")
        clips += chosen
        clashes.update(case_clashes(clip.word for clip in chosen))
    for clash in set(case_clashes(clip.word for clip in clips)) - clashes:  # between two corpora
        warn(clash)
    return clips


def whole_corpus(corpus: str) -> list[Clip]:
    """The takes of every part, for a command that splits the corpus itself."""
    reading = _reviewed(corpus)
    for line in reading.notes:
        note(f"Note: {line}")
    return word_clips(reading)


def labelled_for(model: Model, clips: list[Clip]) -> list[Clip]:
    """The clips, labelled as the model answers: by a sentence's meaning, or in its spelling of a word."""
    from recognizer.evaluation.sentences import by_meaning

    return by_meaning(clips, model.grammar, warn) if model.grammar else spelt_as(model.words, clips)


def spelt_as(words: Sequence[str], clips: Sequence[Clip]) -> list[Clip]:
    """The clips, with their digits relabelled in the spelling that the model's `words` use."""
    unknown = sorted({clip.word for clip in clips} - set(words))
    renamed = {word: other for word in unknown if (other := OTHER_SPELLING.get(word.casefold())) in words}
    if renamed:
        note(f"Counting {some([f'{word} as {other}' for word, other in renamed.items()])}")
    return [replace(clip, word=renamed.get(clip.word) or clip.word) for clip in clips]


def _reviewed(corpus: str) -> Reading:
    context = click.get_current_context(silent=True)
    return reviewed(corpus, warn, numbered_words=bool(context and context.meta.get(NUMBERED_WORDS)))
