"""Step 2 of listening: decoding a proposed stretch, and gathering the evidence for `rejection.streams`."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Result
from recognizer.listening.clipping import declipped
from recognizer.listening.propose import Proposal
from recognizer.rejection.evidence import Clips, evidence
from recognizer.rejection.regression import log_odds_of, logistic
from recognizer.rejection.spelling import UNCHECKED_CONFIDENCE
from recognizer.rejection.streams import (
    MAX_SHORTFALL,
    QUIET_DB,
    SILENT_DB,
    TYPED_WAKE_SHORTFALL,
    StreamEvidence,
    StreamRules,
)


class Judged(NamedTuple):
    result: Result  # the best word, however low its confidence, with its times in the stream
    evidence: StreamEvidence
    clips: Clips  # what the decoder found


class Judge:
    """The `wake` words may begin a sentence. With `anywhere`, they are also sought inside running speech.

    For `only_passing`, see `listener.Roles`.
    """

    def __init__(
        self,
        decoder: Decoder,
        wake: Collection[str] = (),
        anywhere: bool = False,
        only_passing: bool = False,
    ) -> None:
        self._decoder, self._rules = decoder, StreamRules(decoder.stream_weights)
        self._wake = {*wake} & {*decoder.matcher.words}
        self._anywhere = self._wake if anywhere else set()
        open_ended = decoder.spelling and replace(decoder.spelling, open_ended=tuple(self._wake))
        self._before_sound = replace(decoder, spelling=open_ended)
        self._is_typed = bool(decoder.spelling and decoder.spelling.is_typed)
        # The spelling check may prefer another word. If there is none, a hopeless sound can go without it.
        is_one_wake_word = len({*decoder.matcher.words}) == len(self._wake) == 1
        self._skips_hopeless = only_passing and is_one_wake_word and decoder.threshold > UNCHECKED_CONFIDENCE

    def screen_log_odds(self, proposal: Proposal) -> float:
        """A proposal's log-odds under the best screen that applies. At 0 or more, it is worth decoding."""
        if proposal.is_lone_word or not self._decoder.verifier:
            return math.inf
        return self._rules.screen(undecoded(proposal), bool(self._anywhere))

    def __call__(self, proposal: Proposal) -> Judged:
        if proposal.around.is_alone or not self._decoder.verifier:
            return decoded(self._decoder, proposal, _passes_as_a_clip if self._skips_hopeless else None)
        result, found, clips = judged = decoded(self.decoder_for(proposal), proposal, self._could_pass)
        if proposal.is_piece and proposal.around.after < QUIET_DB:  # its margin holds the next sound's start
            result = replace(result, end=max(min(result.end, proposal.stretch.end), result.start))
        if not result.confidence:
            return judged
        most = self._most_shortfall(result.word in self._wake) if clips.has_spelling.item() else MAX_SHORTFALL
        margin = self._rules.margin(found, result.word in self._anywhere, most)
        confidence = logistic(log_odds_of(self._decoder.threshold) + margin)
        if clips.spelt and np.isinf(clips.spelt.text_ratio).item():  # it could not pass, and was not checked
            confidence = np.minimum(confidence, UNCHECKED_CONFIDENCE)
        return judged._replace(result=replace(result, confidence=float(confidence)))

    def decoder_for(self, proposal: Proposal) -> Decoder:
        """A typed wake word gets little allowance, so in its own sentence the check lets the speech go on."""
        around = proposal.around
        goes_on = self._is_typed and around.after < SILENT_DB and not around.is_amid_talk
        return self._before_sound if goes_on else self._decoder

    def _could_pass(self, at_best: StreamEvidence) -> bool:
        most = self._most_shortfall(bool(self._wake))
        return self._rules.margin(at_best, bool(self._anywhere), most) >= 0

    def _most_shortfall(self, is_wake_word: bool) -> float:
        """For a word whose spelling is checked, unless it is amid talk."""
        return TYPED_WAKE_SHORTFALL * is_wake_word if self._is_typed else MAX_SHORTFALL


def _passes_as_a_clip(found: StreamEvidence) -> bool:
    return found.clip >= 0


def undecoded(proposal: Proposal) -> StreamEvidence:
    """The evidence that is known before a proposal is decoded."""
    start, end, spotted, covered = proposal.stretch
    length = end - start
    return StreamEvidence(
        *proposal.around, spotted, spotted / length, math.log(length), covered, proposal.spare
    )


def decoded(
    decoder: Decoder, proposal: Proposal, could_pass: Callable[[StreamEvidence], bool] | None = None
) -> Judged:
    """Decode a proposal and gather all its evidence. The confidence is still that of a clip.

    Its spelling is checked only if it `could_pass` with the best evidence that the check can give.
    """
    known = undecoded(proposal)

    @cache
    def second_fit(word: str) -> float:
        return decoder.second.fit(proposal.sound, word) if decoder.second else 0.0

    def gathered(clips: Clips, confidence: float, word: str) -> StreamEvidence:
        fit = evidence(clips, None)
        return known._replace(
            clip=log_odds_of(confidence) - log_odds_of(decoder.threshold),
            word_length=-fit.brevity.item(),
            shortness=-fit.brevity.item() - known.length,
            mean_fit=fit.mean_fit.item(),
            clarity=fit.clarity.item(),
            closeness=fit.closeness.item(),
            second_fit=second_fit(word),
        )

    def is_worth_checking(clips: Clips, highest: np.ndarray) -> np.ndarray:
        return np.array([could_pass and could_pass(gathered(clips, highest.item(), clips.words[0]))])

    result, clips = decoder.examined(prepared(decoder, proposal), is_worth_checking if could_pass else None)
    return Judged(result.later(proposal.start), gathered(clips, result.confidence, str(result.word)), clips)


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
