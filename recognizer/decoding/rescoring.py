"""N-best rescoring: the spelling check chooses among the likeliest paths of a search.

The decoder costs far more than the search, so it reads as few texts as it can.

1. It reads the text of the best path. That gives an estimate for every other text, which often settles it.
2. The more it doubts the best text so far, the further down the list the estimates go.
3. It reads the few texts that might still win, and step 2 is repeated.
4. If several meanings are left, a share of each one's prior is taken out. Otherwise, in noise, the decoder's
   own language model would win: "a coffee" for "a cappuccino".
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from recognizer.grammar.grammar import Sentence
from recognizer.matchers.n_best import Path
from recognizer.pretrained.text_decoder import Text
from recognizer.rejection.sentence_spelling import SentenceCheck

WEIGHT = 12.0  # the nats of a path's score that one nat of the decoder's is worth
PRIOR_SHARE = 0.3  # with more, rare numbers would beat common ones
BEAM = 30.0  # nats: a meaning that trails the best by less might still win
MOST_PASSES, TEXTS_A_PASS = 4, 4  # of the decoder


class Candidate(NamedTuple):
    score: float
    sentence: Sentence
    path: Path


def one_of_each_meaning(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The best wording of each, the best first."""
    firsts: dict[str, Candidate] = {}
    for candidate in sorted(candidates, key=lambda one: -one.score):
        firsts.setdefault(candidate.sentence.meaning, candidate)
    return list(firsts.values())


class Rescoring:
    """`some` are the best candidates by the HMMs, and `more` are those that follow."""

    def __init__(self, check: SentenceCheck, some: Sequence[Candidate], more: Iterator[Candidate]) -> None:
        self._check, self._more, self._last = check, more, some[0]
        self._candidates: dict[Text, Candidate] = {}
        for candidate in some:
            self._add(candidate)
        unread = list(check.forms(some[0].sentence))
        for _ in range(MOST_PASSES):
            check.read(unread)
            self._look_further()
            self._totals = dict(sorted(((t, self._total(t)) for t in self._candidates), key=lambda x: -x[1]))
            if not (
                unread := [text for text in self._contenders() if not check.has_read(text)][:TEXTS_A_PASS]
            ):
                break

    def outcome(self) -> tuple[list[Candidate], Text]:
        """The best wording of each meaning, the best first; and the text of the first."""
        finalists, totals = self._finalists(), self._totals
        if len(finalists) > 1:
            priors = self._check.priors(finalists)
            gains = dict(zip(finalists, WEIGHT * PRIOR_SHARE * (priors.max() - priors), strict=True))
            totals = {text: total + gains.get(text, 0) for text, total in totals.items()}
        best = max(finalists, key=totals.__getitem__)
        # A text that is still unread may not win, but it can take away the winner's lead.
        rescored = (self._candidates[t]._replace(score=min(totals[t], totals[best])) for t in (best, *totals))
        return one_of_each_meaning(rescored), best

    def _add(self, candidate: Candidate) -> None:
        self._last = candidate
        for text in self._check.forms(candidate.sentence):
            self._candidates.setdefault(text, candidate)

    def _total(self, text: Text) -> float:
        return self._candidates[text].score + WEIGHT * self._check.likelihood(text)

    def _look_further(self) -> None:
        """Draw the paths that would come within BEAM of the best text, were the decoder sure of them."""
        self._best = max(filter(self._check.has_read, self._candidates), key=self._total)
        least = self._candidates[self._best].score - WEIGHT * self._check.gaps(self._best).sum() - BEAM
        while self._last.score >= least and (candidate := next(self._more, None)):
            self._add(candidate)

    def _contenders(self) -> list[Text]:
        """The texts that beat the best one read; and of each other meaning, its best text within BEAM."""
        best = self._totals[self._best]
        near = self._best_wordings(text for text, total in self._totals.items() if total > best - BEAM)
        return [text for text, total in self._totals.items() if total > best or text in near]

    def _finalists(self) -> list[Text]:
        least = self._totals[self._best] - BEAM
        return self._best_wordings(
            t for t, total in self._totals.items() if total > least and self._check.has_read(t)
        )

    def _best_wordings(self, ranked: Iterable[Text]) -> list[Text]:
        firsts: dict[str, Text] = {}
        for text in ranked:
            firsts.setdefault(self._candidates[text].sentence.meaning, text)
        return list(firsts.values())
