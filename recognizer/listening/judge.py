"""Step 2 of listening: naming a proposed stretch as `decode` names a clip, but with more doubt.

- A stretch that a second of silence sets apart is judged as a clip, whoever talked before.
- Talk offers a thousand other stretches an hour, and a few of so many would pass. So log-odds are taken off
  the clip's confidence: the fewer, the longer the stretch is, the better the cepstral models fit it, and the
  further it stands out from what is around it. The weights are the model's, and were fitted on talk.
- Whisper follows any voice that it hears, so talk behind a word is first drowned in steady noise. Even so the
  word fits worse than it would alone, so the other evidence may add a little to its confidence.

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
MOST_CREDIT = 1.5  # log-odds that a word over talk may gain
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
    change = min(float(stream_evidence(decoder, proposal) @ weights), MOST_CREDIT * has_talk_behind(proposal))
    if logistic(log_odds_of(decoder.threshold) + SUREST + change) < threshold:
        return None
    result = as_clip(decoder, proposal)
    clip = min(log_odds_of(result.confidence), log_odds_of(decoder.threshold) + SUREST)
    confidence = float(logistic(clip + change)) if result.confidence else 0.0
    return replace(result, confidence=confidence) if confidence >= threshold else None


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


def stream_evidence(decoder: Decoder, proposal: Proposal) -> np.ndarray:
    """A constant, the log of the length, the cepstral support; outside running speech, also two levels."""
    assert decoder.second
    cepstra = decoder.second.front_end([proposal.sound]).batch
    support = np.clip(decoder.second.matcher.match(cepstra).evidence[0, -1], *SUPPORT)
    evidence = [1.0, math.log(max(proposal.length, 0.1) / USUAL_SECONDS), support]
    if around := proposal.around:
        evidence += [np.clip(around.pause, *PAUSE), np.clip(around.over_talk, *OVER_TALK)]
    return np.array(evidence)


@lru_cache(4)
def _noise(rate: int) -> np.ndarray:
    """A second of it, with a root mean square of 1, whose spectrum falls as that of speech does."""
    white = np.fft.rfft(np.random.default_rng(0).normal(size=rate))
    noise = np.fft.irfft(white * (np.arange(len(white)) + 300.0) ** -0.8, rate)
    return (noise / noise.std()).astype(np.float32)
