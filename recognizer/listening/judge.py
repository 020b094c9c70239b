"""Step 2 of listening: naming a proposed stretch as `decode` names a clip, but with more doubt.

- A stretch that a second of silence sets apart is judged as a clip, whoever talked before.
- Talk offers a thousand other stretches an hour, and a few of so many would pass. So log-odds are taken off
  the clip's confidence: the fewer, the longer the stretch is, the better the cepstral models fit it, and the
  further it stands out from what is around it. The weights are the model's, and were fitted on talk.
- Whisper follows any voice that it hears, so talk behind a word is first drowned in steady noise. Even so the
  word fits worse than it would alone, so the other evidence may add to its confidence.

Whisper is not asked about a stretch that would fail even as the surest of clips.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.confidence import log_odds_of, logistic
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Result
from recognizer.listening.propose import Proposal

SILENCE = 24.0  # dB of a stretch over all of the second before it, and over what follows
QUIET_SIDES = 20.0  # dB of a stretch over both its sides, from which there is no talk behind it
MASKING = 16.0  # dB of a stretch over the noise that drowns such talk
MOST_CREDIT = 3.0  # log-odds that a word over talk may gain
SUREST = 6.0  # log-odds over the threshold, beyond which a clip's confidence is not believed in talk
USUAL_SECONDS = 0.4  # of a word
# The ranges outside which more, or less, tells nothing.
SUPPORT = (-8.0, 10.0)  # nats a frame
PAUSE = (0.0, 14.0)  # dB
OVER_TALK = (-10.0, 8.0)  # dB


def judged(decoder: Decoder, proposal: Proposal, threshold: float) -> Result | None:
    """The word, if its confidence reaches `threshold`. Its times are those in the stream."""
    if not decoder.rejector or is_alone(proposal):
        result = as_clip(decoder, proposal)
        return result if result.confidence >= threshold else None
    weights = decoder.rejector.apart if proposal.around else decoder.rejector.inside
    surest = log_odds_of(decoder.threshold) + SUREST

    def change(result: Result | None) -> float:
        weighed = float(stream_evidence(decoder, proposal, result) @ weights)
        return min(weighed, MOST_CREDIT * has_talk_behind(proposal))

    if logistic(surest + change(None)) < threshold:
        return None
    if (result := as_clip(decoder, proposal)).confidence:
        log_odds = min(log_odds_of(result.confidence), surest) + change(result)
        result = replace(result, confidence=float(logistic(log_odds)))
    return result if result.confidence >= threshold else None


def is_alone(proposal: Proposal) -> bool:
    return proposal.around is not None and proposal.around.silence >= SILENCE


def has_talk_behind(proposal: Proposal) -> bool:
    return proposal.around is not None and proposal.around.pause < QUIET_SIDES


def as_clip(decoder: Decoder, proposal: Proposal) -> Result:
    """With the best word, however low its confidence."""
    samples, rate = proposal.sound
    if has_talk_behind(proposal):
        samples = samples + np.resize(_noise(rate), len(samples)) * (samples.std() / 10 ** (MASKING / 20))
    return decoder.results([Sound(samples, rate)], threshold=0)[0].later(proposal.start)


def stream_evidence(decoder: Decoder, proposal: Proposal, result: Result | None) -> np.ndarray:
    """A constant, the log of the length, the cepstral support; outside running speech, also two levels.

    Before there is a `result`, the word is taken to be the one that the cepstra like best.
    """
    assert decoder.second
    matcher, cepstra = decoder.second.matcher, decoder.second.front_end([proposal.sound]).batch
    others = None if result is None else np.where(np.array([matcher.words]) == result.word, 0, np.inf)
    support = np.clip(matcher.match(cepstra, None, others).evidence[0, -1], *SUPPORT)
    length = proposal.length if result is None else result.end - result.start
    evidence = [1.0, math.log(max(length, 0.1) / USUAL_SECONDS), support]
    if around := proposal.around:
        evidence += [np.clip(around.pause, *PAUSE), np.clip(around.over_talk, *OVER_TALK)]
    return np.array(evidence)


@lru_cache(4)
def _noise(rate: int) -> np.ndarray:
    """A second of it, with a root mean square of 1, whose spectrum falls as that of speech does."""
    white = np.fft.rfft(np.random.default_rng(0).normal(size=rate))
    noise = np.fft.irfft(white * (np.arange(len(white)) + 300.0) ** -0.8, rate)
    return (noise / noise.std()).astype(np.float32)
