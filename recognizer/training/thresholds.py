"""Rejectors for whole-word Gaussian models, whose evidence is weighed alike in every model.

A few takes cannot show what sets a word apart from all other speech. So the weights are one logistic
regression's, over many small vocabularies against other words, talk and noise (docs/rejection.md). A score
of 0 is where a word and an impostor are equally likely. Held-out takes move the threshold only within
narrow bounds, which are wider if they are by so many people that they stand for the next one.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from recognizer.decoding.confidence import Rejector, logistic
from recognizer.features.front_end import FrontEnd
from recognizer.features.whisper import Whisper
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.listening.judge import StreamEvidence
from recognizer.matchers.base import Matcher
from recognizer.matchers.cosine_words import Evidence
from recognizer.matchers.embedded_words import EmbeddedWords
from recognizer.matchers.whole_words import WholeWords

PRIOR = 2.0  # log-odds of a known word against an impostor, as confidence expects them
PLENTY = 100  # held-out clips, from which a quantile can be read
FITTED = Path(__file__).with_suffix(".json")  # for Whisper, by models/rejection.py and models/listening.py
NOISY = (10.0, 30.0)  # for Whisper; see `Rejector`


class Rule(NamedTuple):
    weights: tuple[float, ...]  # of the matcher's evidence
    bias: float
    lowest: float  # the range of the threshold, as scores
    highest: float
    untried: float  # where it is put if no clip could be held out
    in_noise: float  # to which noise may bring it down
    deviations: float  # under the mean of a few held-out scores, where it is put
    misses: float = 0.035  # the share of plenty of them that it may reject
    with_many_speakers: "Rule | None" = None  # the rule then; None, if the weights are better learnt
    fixed: dict[str, Any] | None = None  # fields of the rejector that no take changes

    def rejector(self, known: np.ndarray, synthetic: bool = False) -> Rejector:
        """`known` is the evidence for the best word in held-out clips. There may be none.

        Real voices fit a model of `synthetic` ones far worse than its held-out clips do.
        """
        scores = known @ self.weights + self.bias
        if synthetic:
            wanted = self.lowest
        elif len(scores) >= PLENTY:
            wanted = np.quantile(scores, self.misses)
        else:
            wanted = scores.mean() - self.deviations * scores.std() if len(scores) else self.untried
        boundary = float(np.clip(wanted, self.lowest, self.highest))
        threshold, allowance = round(float(logistic(boundary + PRIOR)), 4), max(boundary - self.in_noise, 0)
        fields: dict[str, Any] = {"allowance": allowance} | (self.fixed or {})
        return Rejector(np.array(self.weights), self.bias + PRIOR, threshold, **fields)


CEPSTRAL = Rule((1.92, 0, 0.53, 0.3, 0.34, 0, 2.41, 0, 0.29), 1.69, -3.0, -0.5, -2.0, -2.2, 2.0)
EMBEDDED = Rule((0.63, 0.13, 15.2, 0.69), 5.9, -1.5, 0.0, 0.0, 0.0, 1.0)
EMBEDDED = EMBEDDED._replace(with_many_speakers=EMBEDDED._replace(highest=1.0, in_noise=1.0, misses=0.045))


def whisper_rule(network: str) -> Rule:
    fitted = json.loads(FITTED.read_text("utf-8"))
    clip = fitted[network]
    names = *StreamEvidence._fields, "bias"
    stream = {mode: tuple(fitted[mode][name] for name in names) for mode in ("apart", "inside")}
    rule = Rule(
        weights=tuple(clip[name] for name in Evidence._fields),
        bias=clip["bias"],
        lowest=-1.0,
        highest=1.25,
        untried=0.0,
        in_noise=0.0,
        deviations=1.0,
        misses=0.005,
        fixed={"allowance": clip["noise"], "noisy": NOISY} | stream,
    )
    return rule._replace(with_many_speakers=rule._replace(highest=2.0, misses=0.035))


def rule_for(front_end: FrontEnd, matcher: Matcher) -> Rule | None:
    """None for the kinds whose scores have other scales, and are weighed model by model."""
    if isinstance(front_end, Whisper):
        return whisper_rule(front_end.network)
    if isinstance(matcher, EmbeddedWords):
        return EMBEDDED
    return CEPSTRAL if isinstance(matcher, WholeWords) and type(matcher.hmm.emission) is Gaussian else None
