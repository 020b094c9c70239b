"""Step 2 of listening: naming a proposed stretch as `decode` names a clip, with the doubt that a stream adds.

- The stretch is decoded, and gets a confidence by the rule of `decoding.confidence`.
- If a second of silence comes before it and silence after it, that is all.
- Talk offers a thousand other stretches an hour, and a few of so many would pass as clips. So any other
  stretch must also pass a logistic regression over `StreamEvidence`, and gets the lower confidence.
- Other sounds and echoes spoil a word's fit. The louder they are, the further it may fall short as a clip.

There is a regression for each way in which a word may come, and the best of those that apply counts:
- `after_a_pause`, as when a device has just answered, or a sentence follows the word;
- `over_talk` or music, for a stretch that is louder than both its sides;
- `inside_talk`, which asks nothing of levels, and applies only with `anywhere`.

A stretch is not decoded if it would fail whatever the decoder said. No step looks at the user's threshold.
"""

import json
import math
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.confidence import log_odds_of, logistic
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Result
from recognizer.listening.propose import Proposal
from recognizer.listening.surroundings import FAINTEST_DB, QUIET_DB, Surroundings

FITTED = Path(__file__).with_name("weights.json")  # written by models/listening.py
WAYS = ("after_a_pause", "over_talk", "inside_talk")
PAUSE_DB, LOUDER_DB = 15.0, 3.0  # of a stretch: over a pause before it, and over both its sides
SHORTFALL = 6.0  # log-odds by which a word may fail as a clip, beside sounds as loud as itself
HOPELESS = -1.0  # log-odds from the model's threshold; a stretch that cannot reach them is not decoded
USUAL_SECONDS = 0.4  # of a word


class StreamEvidence(NamedTuple):
    """That a stretch of a stream is the word that it is named as. Higher is better."""

    clip: float  # the log-odds by which it passes the model's threshold as a clip
    over_filler: float  # the mean fit of its frames, less the filler model's; other sounds spoil this least
    spotted: float  # see `Stretch`
    length: float  # the logarithm of its length over USUAL_SECONDS
    before: float  # this and the rest are those of `Surroundings`
    after: float
    silence: float
    over_talk: float


class Regression(NamedTuple):
    """Evidence counts up to its ceiling."""

    weights: dict[str, float]
    ceilings: dict[str, float]
    bias: float

    def log_odds(self, found: StreamEvidence) -> float:
        """Over the model's threshold."""
        terms = (w * min(getattr(found, name), self.ceilings[name]) for name, w in self.weights.items())
        return self.bias + sum(terms)


class Judge:
    def __init__(self, decoder: Decoder, anywhere: bool) -> None:
        self._decoder, self._rules, self._anywhere = decoder, regressions(decoder), anywhere
        self._usual = log_odds_of(decoder.threshold)

    def promise(self, proposal: Proposal) -> float:
        """The log-odds over the model's threshold that it would have if the decoder were sure."""
        if proposal.around.is_alone or not self._decoder.rejector:
            return math.inf
        return self._in_stream(evidence_of(proposal, math.inf, math.inf), proposal.around)

    def __call__(self, proposal: Proposal) -> Result:
        """The best word, however low its confidence. Its times are those in the stream."""
        result, found = decoded(self._decoder, proposal)
        if self.promise(proposal) == math.inf or not result.confidence:
            return result
        log_odds = min(self._in_stream(found, proposal.around), found.clip + shortfall(proposal.around))
        return replace(result, confidence=float(logistic(self._usual + log_odds)))

    def _in_stream(self, found: StreamEvidence, around: Surroundings) -> float:
        open_ways = ways(around, self._anywhere)
        return max((self._rules[way].log_odds(found) for way in open_ways), default=-math.inf)


def ways(around: Surroundings, anywhere: bool) -> list[str]:
    """In which a stretch may be a word."""
    applies = around.before >= PAUSE_DB, around.apart >= LOUDER_DB, anywhere
    return list(compress(WAYS, applies))


def shortfall(around: Surroundings) -> float:
    return SHORTFALL * min(1 - around.apart / FAINTEST_DB, 1)


def as_decoded(decoder: Decoder, proposal: Proposal) -> Sound:
    """With the talk behind it drowned in noise as loud as that talk, for a front end that prefers noise."""
    (samples, rate), around = proposal.sound, proposal.around
    if around.is_quiet or not LOUDER_DB <= around.over_talk < QUIET_DB:
        return proposal.sound
    gain = float(samples.std() * 10 ** (-max(around.over_talk, decoder.front_end.MASKING_DB) / 20))
    return Sound(samples + gain * np.resize(_noise(rate), len(samples)), rate)


def decoded(decoder: Decoder, proposal: Proposal) -> tuple[Result, StreamEvidence]:
    result, clips = decoder.examined(as_decoded(decoder, proposal))
    fit, spoken = decoder.matcher.frame_fit(clips.found.alignment), clips.found.alignment.spoken
    clip = log_odds_of(result.confidence) - log_odds_of(decoder.threshold)
    return result.later(proposal.start), evidence_of(
        proposal, clip, float((fit.own - fit.filler)[spoken].mean())
    )


def evidence_of(proposal: Proposal, clip: float, over_filler: float) -> StreamEvidence:
    start, end, spotted = proposal.stretch
    return StreamEvidence(
        clip, over_filler, spotted, math.log((end - start) / USUAL_SECONDS), *proposal.around
    )


def family(decoder: Decoder) -> str:
    """The models whose evidence has one scale: those with the same kind of first pass, or with none."""
    return decoder.first_pass.matcher.FAMILY if decoder.first_pass else "pauses"


def regressions(decoder: Decoder) -> dict[str, Regression]:
    """Raises `ValueError` if those that a model carries cannot be used."""
    rules = (decoder.rejector and decoder.rejector.in_streams) or fitted_rules(decoder)
    found = {way: Regression(**rules[way]) for way in WAYS}
    for rule in found.values():
        if unknown := {*rule.weights} - {*StreamEvidence._fields}:
            raise ValueError(f"it weighs {min(unknown)!r}, which may be from a newer release")
        if not math.isfinite(rule.log_odds(StreamEvidence(*[1.0] * len(StreamEvidence._fields)))):
            raise ValueError("a weight of its confidence is no number")
    return found


def fitted_rules(decoder: Decoder) -> dict[str, Any]:
    """Those that a new model gets a copy of, and that one of format 1 or 2 listens by."""
    return json.loads(FITTED.read_text("utf-8"))[family(decoder)]


@lru_cache(4)
def _noise(rate: int) -> np.ndarray:
    """A second of it, with a root mean square of 1, whose spectrum falls as that of speech does."""
    white = np.fft.rfft(np.random.default_rng(0).normal(size=rate))
    noise = np.fft.irfft(white * (np.arange(len(white)) + 300.0) ** -0.8, rate)
    return (noise / noise.std()).astype(np.float32)
