"""Step 2 of listening: naming a proposed stretch as `decode` names a clip, with the doubt that a stream adds.

- The stretch is decoded, and gets a confidence by the rule of `decoding.confidence`.
- If a second of silence comes before it and silence after it, that is all.
- Talk offers a thousand other stretches an hour, and a few of so many would pass as clips. So any other
  stretch must also pass a logistic regression (see `rules`).
- Other sounds and echoes spoil a word's fit. The louder they are, the further it may fall short as a clip.
  Its confidence is the lower of the regression's and of the clip's with that allowance.

There is a regression for each way in which a word may come, and the best of those that apply counts:
- `after_a_pause`, as when a device has just answered, or a sentence follows the word;
- `over_talk`, for a stretch that is louder than both its sides and than the recent talk;
- `over_music`, for one that is only louder than its sides;
- `inside_talk`, which asks nothing of levels, and applies only with `anywhere`.

Decoding is slow, so each way also has a screen: a regression on what is known without it. A stretch that
passes no screen is dropped, unless it stands alone and is about as long as a word.
No step looks at the user's threshold.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.confidence import log_odds_of, logistic
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.evidence import Clips, evidence
from recognizer.decoding.result import Result
from recognizer.listening.clipping import declipped
from recognizer.listening.propose import Proposal
from recognizer.listening.rules import WAYS, StreamEvidence, rules_of
from recognizer.listening.surroundings import FAINTEST_DB, QUIET_DB, Surroundings

PAUSE_DB, LOUDER_DB = 15.0, 3.0  # of a stretch: over a pause before it, and over other sounds
SHORTFALL = 6.0  # log-odds by which a word may fail as a clip, beside sounds as loud as itself


class Judged(NamedTuple):
    result: Result  # the best word, however low its confidence, with its times in the stream
    evidence: StreamEvidence
    clips: Clips  # what the decoder found


class Judge:
    def __init__(self, decoder: Decoder, anywhere: bool) -> None:
        self._decoder, self._rules, self._anywhere = decoder, rules_of(decoder), anywhere

    def screened(self, proposal: Proposal) -> float:
        """Its log-odds under the best screen that applies. From 0 up, it is worth decoding."""
        if proposal.is_lone_word or not self._decoder.rejector:
            return math.inf
        found, open_ways = undecoded(proposal), ways(proposal.around, self._anywhere)
        return max((self._rules[way].screen.log_odds(found) for way in open_ways), default=-math.inf)

    def __call__(self, proposal: Proposal) -> Judged:
        result, found, _ = judged = decoded(self._decoder, proposal)
        if proposal.around.is_alone or not self._decoder.rejector or not result.confidence:
            return judged
        verdicts = (self._rules[way].verdict.log_odds(found) for way in ways(proposal.around, self._anywhere))
        margin = min(max(verdicts, default=-math.inf), found.clip + shortfall(proposal.around))
        confidence = logistic(log_odds_of(self._decoder.threshold) + margin)
        return judged._replace(result=replace(result, confidence=float(confidence)))


def ways(around: Surroundings, anywhere: bool) -> list[str]:
    """In which a stretch may be a word."""
    stands_out, is_louder = around.apart >= LOUDER_DB, around.over_talk >= LOUDER_DB
    applies = around.before >= PAUSE_DB, stands_out and is_louder, stands_out and not is_louder, anywhere
    return list(compress(WAYS, applies))


def shortfall(around: Surroundings) -> float:
    return SHORTFALL * min(1 - min(around.apart, _over_talk_behind(around)) / FAINTEST_DB, 1)


def undecoded(proposal: Proposal) -> StreamEvidence:
    start, end, spotted, covered = proposal.stretch
    length = end - start
    return StreamEvidence(
        *proposal.around, spotted, spotted / length, math.log(length), covered, proposal.spare
    )


def decoded(decoder: Decoder, proposal: Proposal) -> Judged:
    """With the confidence that it has as a clip."""
    result, clips = decoder.examined(prepared(decoder, proposal))
    known, fit = undecoded(proposal), evidence(clips, None)
    found = known._replace(
        clip=log_odds_of(result.confidence) - log_odds_of(decoder.threshold),
        word_length=-fit.brevity.item(),
        shortness=-fit.brevity.item() - known.length,
        mean_fit=fit.mean_fit.item(),
        clarity=fit.clarity.item(),
        closeness=fit.closeness.item(),
        second_fit=decoder.second.fit(proposal.sound, str(result.word)) if decoder.second else 0.0,
    )
    return Judged(result.later(proposal.start), found, clips)


def prepared(decoder: Decoder, proposal: Proposal) -> Sound:
    """Declipped; and for a front end that prefers noise to talk, with the talk behind it drowned in noise."""
    samples, rate = sound = declipped(proposal.sound)
    if (under := max(_over_talk_behind(proposal.around), decoder.front_end.MASKING_DB)) == math.inf:
        return sound
    gain = float(samples.std() * 10 ** (-under / 20))
    return Sound(samples + gain * np.resize(_noise(rate), len(samples)), rate)


def _over_talk_behind(around: Surroundings) -> float:
    """In dB; infinite if no talk seems to go on behind the stretch."""
    return around.over_talk if not around.is_quiet and LOUDER_DB <= around.over_talk < QUIET_DB else math.inf


@lru_cache(4)
def _noise(rate: int) -> np.ndarray:
    """A second of it, with a root mean square of 1, whose spectrum falls as that of speech does."""
    white = np.fft.rfft(np.random.default_rng(0).normal(size=rate))
    noise = np.fft.irfft(white * (np.arange(len(white)) + 300.0) ** -0.8, rate)
    return (noise / noise.std()).astype(np.float32)
