"""Recordings of a grammar's sentences: finding the words that they say, and adapting a model to them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from recognizer.audio.sound import fingerprint
from recognizer.compute.pool import LocalPool
from recognizer.corpus.clip import Clip
from recognizer.corpus.sentences import meaning, text_of
from recognizer.decoding.best_string import candidates
from recognizer.decoding.sentences import SentenceDecoder
from recognizer.errors import RecognizerError
from recognizer.grammar.grammar import Grammar
from recognizer.hmm.em import e_step
from recognizer.hmm.graph import Network
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.model.model import Model
from recognizer.pretrained.encodings import ENCODINGS
from recognizer.progress import Warn, quietly
from recognizer.rejection.verifier import MIN_CONTRAST_DB
from recognizer.training.checks.review import report
from recognizer.training.families import family_of
from recognizer.training.trainers.connected_words import Transcript, sentence_network
from recognizer.training.training_set import gather_as_they_are

MOST_WAYS = 8  # of saying the numbers of one text, that are tried
COPIES = 3  # altered copies of each clip, for a family that uses them


class Transcribed(NamedTuple):
    clip: Clip
    ways: Sequence[Transcript]  # in which it may have been said


def by_text(grammar: Grammar, clips: Sequence[Clip], warn: Warn) -> tuple[list[Transcribed], list[Clip]]:
    """The clips whose texts have only the grammar's words, in any order; and the clips that have no text.

    The rest are skipped with a warning, as are those that cannot be read.
    """
    found, others, skipped = [], [], []
    for clip in clips:
        try:
            if not clip.load().samples.any():
                raise RecognizerError(f"{clip.path}: holds only silence")
        except RecognizerError as error:
            skipped.append(f"skipped {error}")
            continue
        if (text := text_of(clip)) is None:
            others.append(clip)
        elif ways := list(grammar.spellings(text)):
            found.append(Transcribed(clip, ways[:MOST_WAYS]))
        else:
            skipped.append(f"skipped {clip.path}: {text!r} has a word that is in no template")
    report(skipped, "that cannot be used", warn)
    return found, others


def fingerprints(recorded: Sequence[Transcribed]) -> np.ndarray:
    return np.unique(np.array([fingerprint(one.clip.load()) for one in recorded], np.uint64))


@ENCODINGS.kept()
def adapted(model: Model, clips: Sequence[Clip], jobs: int, warn: Warn) -> Model:
    """The states that the clips pass through move toward them, as in `adaptation`."""
    decoder, how = cast(SentenceDecoder, model.decoder), family_of(model).adaptation
    recorded, others = by_text(decoder.grammar, clips, warn)
    if not (recorded := recorded + list(_by_meaning(decoder, others, warn))):
        raise RecognizerError("none of the recordings says a sentence of the templates")
    assert how
    matcher, copies = cast(HmmMatcher, model.matcher), COPIES * how.uses_copies
    hmm, networks = matcher.hmm, [Network.union(list(map(sentence_network, one.ways))) for one in recorded]
    with LocalPool(jobs) as pool:
        gather_as_they_are(
            pool, (one.clip for one in recorded), len(recorded), model.front_end, copies, 0, quietly
        )
        for step in how.steps:
            statistics = hmm.emission_statistics(pool.sum(e_step, hmm, networks)) / (1 + copies)
            hmm = replace(hmm, emission=step(hmm.emission, statistics))
    counts = Counter(model.about.get("adapted", {})) + Counter(one.clip.word for one in recorded)
    return replace(
        model,
        matcher=matcher.with_acoustics(hmm=hmm),
        fingerprints=np.union1d(model.fingerprints, fingerprints(recorded)),
        about=model.about | {"adapted": dict(counts)},
    )


def _by_meaning(decoder: SentenceDecoder, clips: Sequence[Clip], warn: Warn) -> Iterator[Transcribed]:
    """A clip that has only an intent and slots says the likeliest sentence that means them."""
    skipped = []
    for clip in clips:
        wanted, words = meaning(clip, decoder.grammar), decoder.searched(clip.load())
        listed = candidates(words, decoder.grammar.sentence)
        found = next((one for one in listed if one.sentence.meaning == str(wanted)), None)
        if found and words.analysis.contrast.item() > MIN_CONTRAST_DB:
            yield Transcribed(clip, [found.path.words])
        else:
            skipped.append(f"skipped {clip.path}: it does not sound like {wanted}; give its text")
    report(skipped, "that cannot be used", warn)
