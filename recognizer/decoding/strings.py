"""Several words in one recording, with or without pauses between them.

A loop through the vocabulary finds where the words meet. Each piece is then recognised as a clip of its
own, because that is what the model was trained on: one word, measured against its own level and mean.

A pretrained model tries several segmentations, and takes the one whose pieces are most confident. Some
come from its cepstra, which resolve time finely and find hasty words. Others come from Whisper, which tells a
word from a breath in any voice. Whisper also recognises a word well among its neighbours, so its scores from
the whole string are added to each piece's.
"""

import math
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.batch import Batch
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Alternative, Result
from recognizer.decoding.word_loop import WordLoop
from recognizer.errors import RecognizerError
from recognizer.features.front_end import Analysis
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.rejection.regression import log_odds_of
from recognizer.rejection.threshold import checked_threshold

# Word insertion penalties for cepstra, in nats. A model with no second stream uses only the first.
WORD_PENALTIES = (60.0, 30.0, 15.0)
# For Whisper, a word in a string fits worse than one said alone, and would lose to the filler model. So:
FILLER_COST = 4.0  # nats that the filler model pays for each frame
STATE_BONUSES = (1.0, 3.0)  # nats that each word earns per state of the shortest word; each value is tried


class WordString(NamedTuple):
    """A string, and a piece for each of its words, timed in the whole sound. A rejected string has none."""

    whole: Result
    pieces: tuple[Result, ...]


class StringReader:
    """`top` alternatives are kept for each word. `threshold` replaces the model's own."""

    def __init__(self, decoder: Decoder, *, top: int = 3, threshold: float | None = None) -> None:
        front_end, matcher, second = decoder.front_end, decoder.matcher, decoder.second
        if decoder.HEARS_SENTENCES:
            raise RecognizerError("a model of sentences reads a whole sentence as it is, and no sequence")
        if not isinstance(matcher, HmmMatcher):
            raise RecognizerError("a sequence of words needs an HMM, and this model is dtw")
        self._decoder, self._top = decoder, top
        self._threshold = decoder.threshold if threshold is None else checked_threshold(threshold)
        if second and isinstance(second.matcher, HmmMatcher):
            self._cepstral = WordLoop(second.front_end, second.matcher, WORD_PENALTIES)
        else:
            self._cepstral = WordLoop(front_end, matcher, WORD_PENALTIES[:1])
        self._whisper = None
        if matcher.acoustics.filler.REPLACES_SILENCE:
            states = np.diff(matcher.hmm.offsets[1:]).min()
            self._whisper = WordLoop(front_end, matcher, [-states * b for b in STATE_BONUSES], FILLER_COST)

    def read(self, sound: Sound) -> WordString:
        pieces = self._pieces(sound)
        best = [piece.alternatives[0] for piece in pieces]
        string = Alternative(" ".join(word for word, _ in best), sum(score for _, score in best))
        confidences = [piece.confidence for piece in pieces]
        whole = Result(string.word, math.prod(confidences), pieces[0].start, pieces[-1].end, (string,))
        # A string is accepted or rejected whole: a PIN without its doubtful digit is another PIN.
        if max(confidences) < self._threshold:
            return WordString(replace(whole, word=None), ())
        return WordString(whole, tuple(pieces))

    def _pieces(self, sound: Sound) -> list[Result]:
        decoder, size, whole = self._decoder, len(sound.samples), None
        boundaries = list(self._cepstral.boundaries(self._cepstral.levelled(sound)))
        if self._whisper:
            boundaries += self._whisper.boundaries(whole := decoder.front_end([sound]))
        cuts = ({0, size, *(times * sound.rate).clip(0, size).astype(int).tolist()} for times in boundaries)
        segmentations = [list(pairwise(sorted(samples))) for samples in cuts]
        spans = sorted(set(chain(*segmentations)))
        sounds = [Sound(sound.samples[first:end], sound.rate) for first, end in spans]
        penalties = None if whole is None else self._in_context(whole, np.divide(spans, sound.rate))
        found = decoder.results(sounds, top=self._top, threshold=0, penalties=penalties)
        results, usual = dict(zip(spans, found, strict=True)), log_odds_of(decoder.threshold or 0.5)
        likeliest = max(
            segmentations,
            key=lambda segmentation: sum(log_odds_of(results[s].confidence) - usual for s in segmentation),
        )
        return [results[span].later(span[0] / sound.rate) for span in likeliest]

    def _in_context(self, whole: Analysis, spans: np.ndarray) -> np.ndarray:
        """For each span (in seconds), the nats by which each word trails the best in `whole`'s frames."""
        frames, front_end = whole.batch.frames, self._decoder.front_end
        times = whole.starts[0] + front_end.seconds(np.arange(1, len(frames)))
        pieces = [frames[first : end + 1] for first, end in np.searchsorted(times, spans)]
        scores = self._decoder.matcher.match(Batch.of(pieces)).scores
        return scores.max(axis=1, keepdims=True) - scores
