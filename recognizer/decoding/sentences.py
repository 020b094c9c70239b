"""From a clip to a sentence of a grammar, with its intent and slots, or to no answer.

1. The search gives the N best sentences. A few wordings of each meaning are kept.
2. If the best could still pass, the spelling check rescores them.
3. The winner is aligned, and one confidence decides on all of it. Its lead is over the best sentence with
   another meaning: that "the" may not have been said is no reason for doubt.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple, cast

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.connected import Aligned, ConnectedWords
from recognizer.decoding.decoder import CouldPass, Decoder
from recognizer.decoding.result import Alternative, Result, Segment
from recognizer.errors import RecognizerError
from recognizer.features.front_end import Analysis
from recognizer.grammar.grammar import Grammar, Sentence
from recognizer.grammar.word_graph import WordGraph
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.matchers.n_best import Path
from recognizer.matchers.search import Search
from recognizer.rejection.evidence import Clips
from recognizer.rejection.sentence_spelling import SentenceSpelling
from recognizer.rejection.spelling import Spelt

MOST_PATHS = 100  # that are drawn from the search
MOST_CANDIDATES = 24  # of those, that are rescored
MOST_WORDINGS = 4  # of one meaning, among the candidates
BEAM = 40.0  # nats: a sentence that trails the best by more is not rescored


class Candidate(NamedTuple):
    score: float
    sentence: Sentence
    path: Path


@dataclass(frozen=True)
class SentenceDecoder(Decoder):
    HEARS_SENTENCES = True

    grammar: Grammar = field(kw_only=True)
    sentence_spelling: SentenceSpelling | None = field(kw_only=True)

    def searched(self, analysis: Analysis) -> ConnectedWords:
        return ConnectedWords(self.front_end, self._matcher, self._search, analysis)

    def candidates(self, words: ConnectedWords) -> Iterator[Candidate]:
        """The likeliest sentences by the HMMs alone, the best first."""
        wordings = Counter[str]()
        for path in islice(words.paths, MOST_PATHS):
            sentence = self.grammar.sentence(path.words)
            wordings[sentence.meaning] += 1
            if wordings[sentence.meaning] <= MOST_WORDINGS:
                yield Candidate(path.score, sentence, path)

    def judged(
        self, analysis: Analysis, words: ConnectedWords, candidates: Iterator[Candidate], top: int = 2
    ) -> tuple[list[Candidate], Aligned, Clips]:
        """The best candidate of each meaning, in order; the winner's alignment; and all its evidence."""
        some: list[Candidate] = []
        for candidate in candidates:
            some.append(candidate)
            is_enough = len(some) >= MOST_CANDIDATES or candidate.score < some[0].score - BEAM
            if is_enough and len(_one_of_each_meaning(some)) >= max(top, 2):
                break
        ranked, aligned, clips = self._ranked_and_aligned(words, some)
        if not (spelling := self.sentence_spelling):
            return ranked, aligned, clips
        clips = clips._replace(spelt=Spelt.at_best(one_word=False))
        if not self._worth_checking(clips, None).item():
            return ranked, aligned, clips
        near = [one for one in some[:MOST_CANDIDATES] if one.score >= some[0].score - BEAM]
        penalties, evidence = spelling.rescored([one.sentence for one in near], analysis.vectors[0])
        # The others lose as much as the worst of these, so that none of them passes one that was checked.
        penalties = np.pad(penalties, (0, len(some) - len(near)), constant_values=penalties.max())
        some = [
            one._replace(score=one.score - lost) for one, lost in zip(some, penalties.tolist(), strict=True)
        ]
        ranked, aligned, clips = self._ranked_and_aligned(words, some)
        return ranked, aligned, clips._replace(spelt=evidence[some.index(ranked[0])])

    def align(self, sound: Sound, word: str) -> list[Segment]:
        """Where the words of a sentence lie in a sound. `word` is the sentence's text."""
        if not (ways := list(self.grammar.spellings(word))):
            raise RecognizerError(f"{word!r} has a word that the model does not know")
        search = Search.of(self._matcher.hmm, self._matcher.spellings(), WordGraph.any_of(ways))
        words = ConnectedWords(self.front_end, self._matcher, search, self.front_end([sound]))
        times = words.aligned(path := next(words.paths)).seconds(sound.seconds).tolist()
        return [
            Segment(self.grammar.words[said], *span) for said, span in zip(path.words, times, strict=True)
        ]

    def warm_up(self) -> None:
        self._search.tokens.compile()

    def _examined(
        self,
        sounds: Sequence[Sound],
        top: int,
        penalties: np.ndarray | None,
        could_pass: CouldPass | None = None,
    ) -> Iterator[tuple[list[Result], Clips]]:
        for sound, (_, analysis) in zip(sounds, self.front_end(sounds).blocks(1), strict=True):
            words = self.searched(analysis)
            ranked, aligned, clips = self.judged(analysis, words, self.candidates(words), top)
            times, shown = aligned.seconds(sound.seconds), ranked[:top]
            alternatives = tuple(Alternative(one.sentence.text, one.score) for one in shown)
            start, end = times[0, 0].item(), times[-1, 1].item()
            result = Result(alternatives[0].word, self._confidences(clips).item(), start, end, alternatives)
            yield [replace(result, sentences=tuple(one.sentence for one in shown))], clips

    def _ranked_and_aligned(
        self, words: ConnectedWords, some: Sequence[Candidate]
    ) -> tuple[list[Candidate], Aligned, Clips]:
        ranked = _one_of_each_meaning(sorted(some, key=lambda one: -one.score))
        aligned = words.aligned(ranked[0].path)
        return ranked, aligned, aligned.as_clip([one.score for one in ranked])

    @property
    def _matcher(self) -> HmmMatcher:
        return cast(HmmMatcher, self.matcher)

    @cached_property
    def _search(self) -> Search:
        return Search.of(self._matcher.hmm, self._matcher.spellings(), self.grammar.graph)


def _one_of_each_meaning(candidates: Sequence[Candidate]) -> list[Candidate]:
    firsts: dict[str, Candidate] = {}
    for candidate in candidates:
        firsts.setdefault(candidate.sentence.meaning, candidate)
    return list(firsts.values())
