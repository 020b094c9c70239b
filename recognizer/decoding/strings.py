"""Several words in one recording, with or without pauses between them.

One search through a loop of the vocabulary finds the string. Each word's piece of the sound is then
recognised as a clip of its own, which gives it a confidence and alternatives. On cepstra that also names the
word, since the model was trained on single words, each measured against its own level and mean.

A string is accepted or rejected whole: a PIN without its doubtful digit is another PIN. With a spelling
check, one regression judges all of it. With none, its worst word and its average word must both pass.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.best_string import BestString, best_string, candidates
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Alternative, Result
from recognizer.decoding.word_loop import CepstralLoop, NetworkLoop
from recognizer.errors import RecognizerError
from recognizer.grammar.grammar import Sentence
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.pretrained.encodings import ENCODINGS
from recognizer.rejection.regression import log_odds_of, logistic
from recognizer.rejection.threshold import checked_threshold
from recognizer.rejection.verifier import STRINGS, Verifier

# The log-odds that the worst word and the average word of a long string gain, since a word fits worse in a
# string than alone. On cepstra the search also finds well-fitting pieces in any talk, so the average loses.
NETWORK_ALLOWANCES, CEPSTRAL_ALLOWANCES = (6.0, 1.0), (3.0, -1.0)
NARROW_LEAD = 0.01  # nats


class WordString(NamedTuple):
    """A string, and a piece for each of its words, timed in the whole sound. A rejected string has none."""

    whole: Result
    pieces: tuple[Result, ...]


class StringReader:
    """`top` alternatives are kept for each word. `threshold` replaces the model's own."""

    def __init__(self, decoder: Decoder, *, top: int = 3, threshold: float | None = None) -> None:
        if decoder.HEARS_SENTENCES:
            raise RecognizerError("a model of sentences reads a whole sentence as it is, and no sequence")
        if not isinstance(matcher := decoder.matcher, HmmMatcher):
            raise RecognizerError("a sequence of words needs an HMM, and this model is dtw")
        if decoder.sentence_spelling and not all(decoder.sentence_spelling.names):
            decoder = replace(decoder, sentence_spelling=None)
        self._decoder, self._top = decoder, top
        self._threshold = decoder.threshold if threshold is None else checked_threshold(threshold)
        front_end, filler, self._second = decoder.front_end, matcher.acoustics.filler, None
        if (second := decoder.second) and isinstance(second.matcher, HmmMatcher):
            self._second = CepstralLoop(second.front_end, second.matcher)
        # A network whose frames overhang the ends of a word cannot find a hasty one.
        self._on_network = filler.REPLACES_SILENCE and not filler.OUTER_STATES
        self._loop = (
            NetworkLoop(front_end, matcher, bool(decoder.sentence_spelling))
            if self._on_network
            else self._second or CepstralLoop(front_end, matcher)
        )

    @ENCODINGS.kept()
    def read(self, sound: Sound) -> WordString:
        if spelling := self._decoder.sentence_spelling:
            [(_, _, path), *_], aligned, clips = self.checked(sound)
        else:
            words = self._loop.searched(sound)
            aligned = words.aligned(path := next(words.paths))
        if self._on_network and self._second:  # cepstra resolve time more finely
            pieces = self._pieces(sound, self._second.spans(sound, path.words), path.words)
        else:
            pieces = self._pieces(sound, aligned.seconds(sound.seconds), path.words)
        if spelling and self._decoder.verifier:
            verifier = Verifier.for_checked_sentences(spelling.is_english, STRINGS)
            margin = log_odds_of(verifier.confidence(clips).item()) - log_odds_of(verifier.threshold)
            confidence = float(logistic(log_odds_of(self._decoder.threshold) + margin))
        else:
            confidence = self._by_its_words(pieces)
        best = [piece.alternatives[0] for piece in pieces]
        string = Alternative(" ".join(word for word, _ in best), sum(score for _, score in best))
        whole = Result(string.word, confidence, pieces[0].start, pieces[-1].end, (string,)).at(
            self._threshold
        )
        return WordString(whole, tuple(pieces) if whole.word else ())

    def checked(self, sound: Sound) -> BestString:
        words = self._loop.searched(sound)
        return best_string(words, candidates(words, self._sentence), self._decoder.sentence_spelling)

    def _sentence(self, words: Sequence[int]) -> Sentence:
        assert self._decoder.sentence_spelling
        spoken = " ".join(self._decoder.sentence_spelling.names[word] for word in words)
        return Sentence(spoken, spoken, " ".join(self._decoder.matcher.words[word] for word in words), {})

    def _pieces(self, sound: Sound, spans: np.ndarray, words: Sequence[int]) -> list[Result]:
        """`spans` (words, 2) are in seconds. The sound is cut in the middle of each pause."""
        cuts = [
            0,
            *((spans[:-1, 1] + spans[1:, 0]) / 2 * sound.rate).astype(int).tolist(),
            len(sound.samples),
        ]
        pieces = []
        for word, (first, end) in zip(words, pairwise(cuts), strict=True):
            piece = Sound(sound.samples[min(first, cuts[-1] - 1) : max(end, first + 1)], sound.rate)
            pieces.append(self._recognised(piece, word).later(first / sound.rate))
        return pieces

    def _recognised(self, piece: Sound, word: int) -> Result:
        """A network names a word better among its neighbours, so there the search's `word` is made to win."""
        decoder, penalties = self._decoder, None
        if self._on_network:
            [scores] = decoder.matcher.match(decoder.front_end([piece]).batch).scores
            leads = np.where(np.arange(len(scores)) == word, 0, scores - scores[word] + NARROW_LEAD)
            decoder, penalties = replace(decoder, spelling=None), leads.clip(0)[None]
        return decoder.results([piece], top=self._top, threshold=0, penalties=penalties)[0]

    def _by_its_words(self, pieces: Sequence[Result]) -> float:
        if len(pieces) == 1:
            return pieces[0].confidence
        log_odds, share = [log_odds_of(piece.confidence) for piece in pieces], 1 - 1 / len(pieces)
        worst, average = NETWORK_ALLOWANCES if self._decoder.front_end.LARGE_NETWORK else CEPSTRAL_ALLOWANCES
        return float(logistic(min(min(log_odds) + share * worst, np.mean(log_odds) + share * average)))
