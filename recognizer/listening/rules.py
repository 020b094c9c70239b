"""The logistic regressions by which `judge` weighs a stretch of a stream, and the evidence that they weigh.

A model carries its own copy of them. `python -m models.listening` fits them for each family of models.
"""

import json
import math
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from recognizer.decoding.decoder import Decoder

FITTED = Path(__file__).with_name("weights.json")
WAYS = ("after_a_pause", "over_talk", "over_music", "inside_talk")


class StreamEvidence(NamedTuple):
    """That a stretch is the word that it is named as. Higher is better. The names are stored in models."""

    before: float  # these four are those of `Surroundings`
    after: float
    silence: float
    over_talk: float
    spotted: float  # the first pass's score; see `Stretch`
    spotted_mean: float  # the same for each second
    length: float  # the logarithm of its seconds
    covered: float  # see `Stretch`
    spare: float  # see `Proposal`
    # The rest are known only once it is decoded.
    clip: float = math.nan  # the log-odds by which it passes the model's threshold as a clip
    word_length: float = math.nan  # the logarithm of the seconds that the word usually lasts
    shortness: float = math.nan  # `word_length` less `length`: low for a sentence that is named as a word
    mean_fit: float = math.nan  # these three are those of `decoding.evidence`
    clarity: float = math.nan
    closeness: float = math.nan
    second_fit: float = math.nan  # see `SecondStream.fit`; 0 for a model with none


DECODED = tuple(StreamEvidence._field_defaults)


class Regression(NamedTuple):
    """Evidence counts up to its ceiling."""

    weights: dict[str, float]
    ceilings: dict[str, float]
    bias: float

    def log_odds(self, found: StreamEvidence) -> float:
        terms = (w * min(getattr(found, name), self.ceilings[name]) for name, w in self.weights.items())
        return self.bias + sum(terms)


class Rule(NamedTuple):
    """For one of the WAYS. A stretch passes a regression if its log-odds reach 0."""

    screen: Regression  # whether it is worth decoding
    verdict: Regression


def rules_of(decoder: Decoder) -> dict[str, Rule]:
    stored = (decoder.rejector and decoder.rejector.in_streams) or fitted_rules(decoder)
    return {way: Rule(*(Regression(**stored[way][part]) for part in Rule._fields)) for way in WAYS}


def check_rules(decoder: Decoder) -> None:
    """Raises `ValueError` if those that a model carries cannot be used."""
    if not (decoder.rejector and decoder.rejector.in_streams):
        return
    before_decoding = StreamEvidence(*[1.0] * (len(StreamEvidence._fields) - len(DECODED)))
    given = before_decoding, before_decoding._replace(**dict.fromkeys(DECODED, 1.0))
    for rule in rules_of(decoder).values():
        for regression, evidence in zip(rule, given, strict=True):
            if unknown := {*regression.weights} - {*StreamEvidence._fields}:
                raise ValueError(f"it weighs {min(unknown)!r}, which may be from a newer release")
            if not math.isfinite(regression.log_odds(evidence)):
                raise ValueError("a weight of its confidence is no number")


def fitted_rules(decoder: Decoder) -> dict[str, Any]:
    """Those that a new model gets a copy of, and that one of format 1 or 2 listens by.

    Models with the same kind of first pass, or with none, are a family: their evidence has one scale.
    """
    return _fitted()[decoder.first_pass.matcher.FAMILY if decoder.first_pass else "pauses"]


@cache
def _fitted() -> dict[str, Any]:
    return json.loads(FITTED.read_text("utf-8"))
