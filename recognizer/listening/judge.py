"""Step 2 of listening: naming a proposed stretch as `decode` names a clip, but with more doubt.

- A stretch that a second of silence sets apart is judged as a clip, whoever talked before.
- Talk offers a thousand other stretches an hour, and a few of so many would pass as clips. So such a stretch
  must also pass a logistic regression over `StreamEvidence`, whose weights the model carries.
- Whisper follows any voice that it hears, so talk behind a word is first drowned in steady noise. Even so the
  word fits worse than it would alone, and may fall somewhat short as a clip.

Whisper is not asked about a stretch that would fail whatever Whisper said.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.confidence import Verifier, log_odds_of, logistic
from recognizer.decoding.decoder import TOP, Decoder
from recognizer.decoding.result import Result
from recognizer.listening.propose import Proposal, is_quiet

SILENCE = 24.0  # dB of a stretch over all of the second before it, and over what follows
MASKING = 16.0  # dB of a stretch over the noise that drowns the talk behind it
SHORTFALL = 3.0  # log-odds by which a word over talk may fail as a clip
SHORTFALL_INSIDE = 1.0  # the same inside running speech, which spoils only its edges
USUAL_SECONDS = 0.4  # of a word


class StreamEvidence(NamedTuple):
    """That a stretch of a stream is the word that it is named as. Higher is better."""

    clip: float  # the log-odds by which it passes the model's threshold as a clip
    over_filler: float  # its mean cosine, less the filler model's; talk behind the word spoils this least
    length: float  # the logarithm of its length over USUAL_SECONDS
    support: float  # nats a frame by which the cepstral model of the word beats the background
    agreement: float  # nats a frame by which that model beats the best of the words; 0 at the most
    pause: float  # dB; this and the next are those of `Surroundings`, and 0 inside running speech
    over_talk: float

    def log_odds(self, weights: tuple[float, ...]) -> float:
        """Over the model's threshold. `weights` are one for each field, and then a bias."""
        return float(np.clip(self, LEAST, MOST) @ weights[:-1] + weights[-1])


# Beyond these, more or less tells nothing.
LEAST = StreamEvidence(
    clip=-20, over_filler=-0.4, length=-1.4, support=-8, agreement=-3, pause=0, over_talk=-10
)
MOST = StreamEvidence(clip=6, over_filler=0.05, length=1.4, support=10, agreement=0, pause=14, over_talk=8)


def judged(decoder: Decoder, proposal: Proposal, threshold: float, thorough: bool = False) -> Result | None:
    """Its times are those in the stream. A hopeless proposal gets no answer, unless `thorough`."""
    if not isinstance(decoder.rejector, Verifier) or is_alone(proposal):
        return decoder.results([proposal.sound], threshold=threshold)[0].later(proposal.start)
    weights = decoder.rejector.apart if proposal.around else decoder.rejector.inside
    usual = log_odds_of(decoder.threshold)
    most = at_best(decoder, proposal).log_odds(weights)
    hopeless = logistic(usual + most) < threshold
    if hopeless and not thorough:
        return None
    result, evidence = heard(decoder, proposal)
    if not result.confidence:  # its level never rises, so it is no sound
        return None
    shortfall = SHORTFALL * has_talk_behind(proposal) if proposal.around else SHORTFALL_INSIDE
    log_odds = min(evidence.log_odds(weights), evidence.clip + shortfall)
    log_odds = min(log_odds, most) if hopeless else log_odds  # so that `thorough` adds no word
    return replace(result, confidence=float(logistic(usual + log_odds))).at(threshold)


def is_alone(proposal: Proposal) -> bool:
    return proposal.around is not None and proposal.around.silence >= SILENCE


def has_talk_behind(proposal: Proposal) -> bool:
    return proposal.around is not None and not is_quiet(proposal.around)


def at_best(decoder: Decoder, proposal: Proposal) -> StreamEvidence:
    """The evidence if Whisper were sure of the word that the cepstra like best."""
    length, cepstral = _length(proposal.sound.seconds), _cepstral(decoder, proposal.sound, None)
    return StreamEvidence(MOST.clip, MOST.over_filler, length, *cepstral, *_levels(proposal))


def heard(decoder: Decoder, proposal: Proposal) -> tuple[Result, StreamEvidence]:
    """The best word as a clip, however low its confidence, and the evidence for it."""
    samples, rate = sound = proposal.sound
    if has_talk_behind(proposal):
        noise = np.resize(_noise(rate), len(samples)) * (samples.std() / 10 ** (MASKING / 20))
        sound = Sound(samples + noise, rate)
    analysis = decoder.front_end([sound])
    [result] = decoder.judge(analysis, [sound.seconds], TOP, 0, [sound])
    fit = decoder.matcher.frame_fit(decoder.matcher.match(analysis.batch).alignment)
    return result.later(proposal.start), StreamEvidence(
        log_odds_of(result.confidence) - log_odds_of(decoder.threshold),
        float((fit.own - fit.filler).mean()),
        _length(result.end - result.start),
        *_cepstral(decoder, proposal.sound, result.word),
        *_levels(proposal),
    )


def _cepstral(decoder: Decoder, sound: Sound, word: str | None) -> tuple[float, float]:
    """The second stream's support for a word, or for its own best one, and its agreement."""
    assert decoder.second
    matcher, cepstra = decoder.second.matcher, decoder.second.front_end([sound]).batch
    best = own = matcher.match(cepstra)
    if word not in (None, matcher.words[best.scores.argmax()]):
        own = matcher.match(cepstra, np.where(np.array([matcher.words]) == word, 0, np.inf))
    return decoder.second.over_background(own), (own.scores.max() - best.scores.max()) / len(cepstra.frames)


def _levels(proposal: Proposal) -> tuple[float, float]:
    return (proposal.around.pause, proposal.around.over_talk) if proposal.around else (0, 0)


def _length(seconds: float) -> float:
    return math.log(max(seconds, 1e-3) / USUAL_SECONDS)


@lru_cache(4)
def _noise(rate: int) -> np.ndarray:
    """A second of it, with a root mean square of 1, whose spectrum falls as that of speech does."""
    white = np.fft.rfft(np.random.default_rng(0).normal(size=rate))
    noise = np.fft.irfft(white * (np.arange(len(white)) + 300.0) ** -0.8, rate)
    return (noise / noise.std()).astype(np.float32)
