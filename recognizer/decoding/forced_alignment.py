"""Where the words of a known text lie in a sound, and the states or the phones of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.connected import ConnectedWords
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Segment
from recognizer.errors import RecognizerError
from recognizer.grammar.word_graph import WordGraph
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.matchers.search import Search


class AlignedWord(NamedTuple):
    word: Segment
    parts: list[Segment]  # its states, counted from 1, or its phones. Templates have none


def aligned(decoder: Decoder, sound: Sound, text: str) -> list[AlignedWord]:
    """`text` is a word of the model, a sentence of its words, or for HMMs any string of them."""
    matcher = decoder.matcher
    if text in matcher.words and not decoder.HEARS_SENTENCES:
        parts = decoder.align(sound, text)
        return [
            AlignedWord(Segment(text, parts[0].start, parts[-1].end), parts * isinstance(matcher, HmmMatcher))
        ]
    if not (isinstance(matcher, HmmMatcher) and (ways := decoder.spellings(text))):
        raise RecognizerError(f"{text!r} has a word that the model does not know")
    return in_a_row(decoder, matcher, sound, ways)


def in_a_row(
    decoder: Decoder, matcher: HmmMatcher, sound: Sound, ways: Sequence[Sequence[int]]
) -> list[AlignedWord]:
    front_end, search = decoder.front_end, Search.of(matcher.hmm, matcher.spellings(), WordGraph.any_of(ways))
    words = ConnectedWords(front_end, matcher, search, analysis := front_end.of_sentence(sound))
    whole, found = words.aligned(path := next(words.paths)), []
    for word, (first, end), span in zip(
        path.words, whole.edges, whole.seconds(sound.seconds).tolist(), strict=True
    ):
        parts = matcher.align(analysis.batch.frames[first : max(end, first + 1)], word)
        times = (analysis.starts[0] + front_end.seconds(first + np.array([part[1:] for part in parts]))).clip(
            *span
        )
        own = [Segment(part[0], *edges) for part, edges in zip(parts, times.tolist(), strict=True)]
        found.append(AlignedWord(Segment(matcher.words[word], *span), own))
    return found
