"""Choosing one of the N best paths of a clip, and gathering the evidence for it.

1. If the best path by the HMMs could still pass, the spelling check rescores the list: see `rescoring`.
2. The winner is aligned, and one confidence will decide on all of it. Its lead is over the best path with
   another meaning: that "the" may not have been said is no reason for doubt.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from recognizer.decoding.connected import Aligned, ConnectedWords
from recognizer.decoding.rescoring import Candidate, Rescoring, one_of_each_meaning
from recognizer.grammar.grammar import Sentence
from recognizer.rejection.evidence import Clips
from recognizer.rejection.sentence_spelling import SentenceCheck, SentenceSpelling, Surprise
from recognizer.rejection.spelling import Spelt

MOST_PATHS = 120  # that are drawn from the search


class BestString(NamedTuple):
    ranked: list[Candidate]  # the best wording of each meaning, the winner first
    aligned: Aligned
    clips: Clips


def candidates(words: ConnectedWords, sentence: Callable[[Sequence[int]], Sentence]) -> Iterator[Candidate]:
    """The likeliest paths by the HMMs alone, the best first."""
    return (Candidate(path.score, sentence(path.words), path) for path in islice(words.paths, MOST_PATHS))


def best_string(
    words: ConnectedWords,
    listed: Iterator[Candidate],
    spelling: SentenceSpelling | None,
    could_pass: Callable[[Clips], bool] = lambda clips: True,
    top: int = 2,
) -> BestString:
    """`could_pass` is asked about the best evidence that the check could give. `top` meanings are ranked."""
    some: list[Candidate] = []
    for candidate in listed:
        some.append(candidate)
        if len(one_of_each_meaning(some)) >= max(top, 2):
            break
    unchecked = _aligned(words, some)
    if not spelling:
        return unchecked
    if not could_pass(at_best := unchecked.clips._replace(spelt=Spelt.at_best(one_word=False))):
        return unchecked._replace(clips=at_best)
    check = SentenceCheck(spelling, words.analysis.vectors[0])
    some, text = Rescoring(check, some, listed).outcome()
    ranked, aligned, clips = _aligned(words, some, check.surprise(text))
    return BestString(ranked, aligned, clips._replace(spelt=check.evidence(text)))


def _aligned(
    words: ConnectedWords, some: Sequence[Candidate], surprise: Surprise | None = None
) -> BestString:
    ranked = one_of_each_meaning(some)
    aligned = words.aligned(ranked[0].path)
    return BestString(ranked, aligned, aligned.as_clip([one.score for one in ranked], surprise))
