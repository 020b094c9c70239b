"""From a clip to a sentence of a grammar, with its intent and slots, or to no answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding import forced_alignment
from recognizer.decoding.best_string import best_string, candidates
from recognizer.decoding.connected import ConnectedWords
from recognizer.decoding.decoder import CouldPass, Decoder
from recognizer.decoding.result import Alternative, Result, Segment
from recognizer.grammar.grammar import Grammar
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.matchers.search import Search
from recognizer.rejection.evidence import Clips


@dataclass(frozen=True)
class SentenceDecoder(Decoder):
    HEARS_SENTENCES = True

    grammar: Grammar = field(kw_only=True)

    def searched(self, sound: Sound) -> ConnectedWords:
        return ConnectedWords(self.front_end, self._matcher, self._search, self.front_end.of_sentence(sound))

    def align(self, sound: Sound, word: str) -> list[Segment]:
        """Where the words of a sentence lie in a sound. `word` is the sentence's text."""
        return [one.word for one in forced_alignment.aligned(self, sound, word)]

    def spellings(self, text: str) -> list[tuple[int, ...]]:
        return list(self.grammar.spellings(text))

    def warm_up(self) -> None:
        self._search.tokens.compile()

    def _examined(
        self,
        sounds: Sequence[Sound],
        top: int,
        penalties: np.ndarray | None,
        could_pass: CouldPass | None = None,
    ) -> Iterator[tuple[list[Result], Clips]]:
        for sound in sounds:
            listed = candidates(words := self.searched(sound), self.grammar.sentence)
            ranked, aligned, clips = best_string(words, listed, self.sentence_spelling, self._could_pass, top)
            times, shown = aligned.seconds(sound.seconds), ranked[:top]
            alternatives = tuple(Alternative(one.sentence.text, one.score) for one in shown)
            start, end = times[0, 0].item(), times[-1, 1].item()
            result = Result(alternatives[0].word, self._confidences(clips).item(), start, end, alternatives)
            yield [replace(result, sentences=tuple(one.sentence for one in shown))], clips

    def _could_pass(self, clips: Clips) -> bool:
        return self._worth_checking(clips, None).item()

    @property
    def _matcher(self) -> HmmMatcher:
        return cast(HmmMatcher, self.matcher)

    @cached_property
    def _search(self) -> Search:
        return Search.of(self._matcher.hmm, self._matcher.spellings(), self.grammar.graph)
