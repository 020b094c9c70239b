"""Step 2 of listening: decoding a proposed stretch, and gathering the evidence for `rejection.streams`."""

import math
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.decoder import CouldPass, Decoder
from recognizer.decoding.result import Result
from recognizer.listening.clipping import declipped
from recognizer.listening.propose import Proposal
from recognizer.rejection.evidence import Clips, evidence
from recognizer.rejection.regression import log_odds_of, logistic
from recognizer.rejection.spelling import UNCHECKED_CONFIDENCE
from recognizer.rejection.streams import StreamEvidence, StreamRules


class Judged(NamedTuple):
    result: Result  # the best word, however low its confidence, with its times in the stream
    evidence: StreamEvidence
    clips: Clips  # what the decoder found


class Judge:
    def __init__(self, decoder: Decoder, anywhere: bool) -> None:
        self._decoder, self._rules, self._anywhere = decoder, StreamRules(decoder.stream_weights), anywhere
        self._is_typed = bool(decoder.spelling and decoder.spelling.is_typed)

    def screen_log_odds(self, proposal: Proposal) -> float:
        """A proposal's log-odds under the best screen that applies. At 0 or more, it is worth decoding."""
        if proposal.is_lone_word or not self._decoder.verifier:
            return math.inf
        return self._rules.screen(undecoded(proposal), self._anywhere)

    def __call__(self, proposal: Proposal) -> Judged:
        if proposal.around.is_alone or not self._decoder.verifier:
            return decoded(self._decoder, proposal)
        result, found, clips = judged = decoded(self._decoder, proposal, partial(self._could_pass, proposal))
        if not result.confidence:
            return judged
        margin = self._rules.margin(found, self._anywhere, self._is_typed and clips.has_spelling.item())
        confidence = logistic(log_odds_of(self._decoder.threshold) + margin)
        if clips.spelt and np.isinf(clips.spelt.text_ratio).item():  # it could not pass, and was not checked
            confidence = np.minimum(confidence, UNCHECKED_CONFIDENCE)
        return judged._replace(result=replace(result, confidence=float(confidence)))

    def _could_pass(self, proposal: Proposal, clips: Clips, highest: np.ndarray) -> np.ndarray:
        at_best = _evidence(self._decoder, proposal, clips, highest.item(), math.inf)
        return np.array([self._rules.margin(at_best, self._anywhere, self._is_typed) >= 0])


def undecoded(proposal: Proposal) -> StreamEvidence:
    """The evidence that is known before a proposal is decoded."""
    start, end, spotted, covered = proposal.stretch
    length = end - start
    return StreamEvidence(
        *proposal.around, spotted, spotted / length, math.log(length), covered, proposal.spare
    )


def decoded(decoder: Decoder, proposal: Proposal, could_pass: CouldPass | None = None) -> Judged:
    """Decode a proposal and gather all its evidence. The confidence is still that of a clip."""
    result, clips = decoder.examined(prepared(decoder, proposal), could_pass)
    second_fit = decoder.second.fit(proposal.sound, str(result.word)) if decoder.second else 0.0
    found = _evidence(decoder, proposal, clips, result.confidence, second_fit)
    return Judged(result.later(proposal.start), found, clips)


def _evidence(
    decoder: Decoder, proposal: Proposal, clips: Clips, confidence: float, second_fit: float
) -> StreamEvidence:
    known, fit = undecoded(proposal), evidence(clips, None)
    return known._replace(
        clip=log_odds_of(confidence) - log_odds_of(decoder.threshold),
        word_length=-fit.brevity.item(),
        shortness=-fit.brevity.item() - known.length,
        mean_fit=fit.mean_fit.item(),
        clarity=fit.clarity.item(),
        closeness=fit.closeness.item(),
        second_fit=second_fit,
    )


def prepared(decoder: Decoder, proposal: Proposal) -> Sound:
    """The sound to decode: declipped and, if the front end asks, with any talk behind it masked by noise."""
    samples, rate = sound = declipped(proposal.sound)
    if (snr_db := max(proposal.around.over_talk_behind, decoder.front_end.MASKING_DB)) == math.inf:
        return sound
    gain = float(samples.std() * 10 ** (-snr_db / 20))
    return Sound(samples + gain * np.resize(_masking_noise(rate), len(samples)), rate)


@lru_cache(4)
def _masking_noise(rate: int) -> np.ndarray:
    """A second of masking noise, with a root mean square of 1 and a spectrum that falls like speech."""
    white = np.fft.rfft(np.random.default_rng(0).normal(size=rate))
    noise = np.fft.irfft(white * (np.arange(len(white)) + 300.0) ** -0.8, rate)
    return (noise / noise.std()).astype(np.float32)
