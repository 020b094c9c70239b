"""Word or no word: the one rule, for every kind of model and every front end.

1. The matcher names the best word, and aligns it with the clip.
2. `Evidence` measures that alignment in a few named ways. With no other word, a lead is at its ceiling.
   If the word has a spelling, and the clip could still pass, the check in `spelling` adds more evidence.
3. The confidence is a logistic regression: logistic(bias + the sum of each weight times its evidence).
   A checked clip has weights of its own, since the HMMs' evidence then counts for less. Those of a phrase
   differ from those of a single word, because its near phrases differ in only a small part of it.
   A sound whose level never rises gets 0.
4. The answer is the word if its confidence reaches the threshold, and else no word.

A model carries its own copy of the regression (see `weights`), and its own threshold (see `threshold`).
`streams` adds to this rule for a word in a stream.
"""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from recognizer.rejection.evidence import Clips, Evidence, evidence
from recognizer.rejection.regression import Logistic, log_odds_of, logistic
from recognizer.rejection.rivals import Rivals
from recognizer.rejection.spelling import Spelt
from recognizer.rejection.streams import StreamRules
from recognizer.rejection.weights import fitted_weights

MIN_CONTRAST_DB = 3.0  # a sound whose peak is no further above its noise floor holds no word
# The kinds of takes, for each of which the spelling check has its own weights. A true word fits the HMMs of
# real takes best. Outside English, both the synthesiser and the decoder are further from how people speak.
RECORDED, TYPED_IN_ENGLISH, TYPED_OTHERWISE = "recorded", "typed in English", "typed in another language"
TAKES = RECORDED, TYPED_IN_ENGLISH, TYPED_OTHERWISE
STRINGS = "strings"  # of single words, such as digits, which the decoder knows better than a grammar's names
LENGTHS = "phrase", "word"  # of a label, by its `Spelt.one_word`


class Verifies(Protocol):
    """What a decoder asks of a `Verifier`, or of the older rule in `legacy`."""

    @property
    def threshold(self) -> float: ...

    @property
    def in_streams(self) -> dict[str, Any] | None: ...

    def confidence(self, clips: Clips) -> np.ndarray: ...


@dataclass(frozen=True)
class Verifier:
    """The first three fields are a `Logistic` over `Evidence`. `in_streams` holds the `StreamRules`.

    If the model has a spelling check, `with_spelling` holds a `Logistic`'s fields for each of the LENGTHS.
    """

    weights: dict[str, float]
    ceilings: dict[str, float]
    bias: float
    threshold: float = 0.0
    rivals: Rivals | None = None
    in_streams: dict[str, Any] | None = None
    with_spelling: dict[str, Any] | None = None

    @classmethod
    def fitted(cls, family: str, takes: str | None = None) -> "Verifier":
        """The verifier that was fitted for a family of models. Its threshold is the one for typed words.

        For a model with a spelling check, `takes` says which of the TAKES it was trained on.
        """
        plain = fitted_weights()["clips"][family]
        verifier = cls(plain["weights"], plain["ceilings"], plain["bias"], plain["typed_threshold"])
        if takes is None:
            return verifier
        own = fitted_weights()["spelling"][takes]
        return replace(verifier, with_spelling={name: verifier._beside(**own[name]) for name in LENGTHS})

    @classmethod
    def for_sentences(cls, features: str) -> "Verifier":
        """The verifier of whole sentences with no spelling check, on "pretrained" or "cepstral" features."""
        row = fitted_weights()["sentences"][features]
        return cls(*map(row.get, ("weights", "ceilings", "bias", "typed_threshold")))

    @classmethod
    def for_checked_sentences(cls, in_english: bool, row_in_english: str = TYPED_IN_ENGLISH) -> "Verifier":
        verifier = cls.for_sentences("pretrained")
        row = fitted_weights()["sentences"][row_in_english if in_english else TYPED_OTHERWISE]
        return replace(verifier, with_spelling=dict.fromkeys(LENGTHS, verifier._beside(**row)))

    def _beside(
        self, weights: dict[str, float], ceilings: dict[str, float], bias: float, typed_threshold: float = 0.0
    ) -> dict[str, Any]:
        """A fitted regression for checked clips, moved so that it can share a model with this one."""
        if typed_threshold:  # a model has one threshold
            bias += log_odds_of(self.threshold) - log_odds_of(typed_threshold)
        # The rivals' strengths are set by their weight with no check, so it is the same with one.
        if weight := self.weights.get("over_rivals"):
            ceiling = self.ceilings["over_rivals"]
            weights, ceilings = weights | {"over_rivals": weight}, ceilings | {"over_rivals": ceiling}
            bias -= weight * ceiling
        return Logistic(weights, ceilings, round(bias, 3))._asdict()

    @property
    def regression(self) -> Logistic:
        return Logistic(self.weights, self.ceilings, self.bias)

    @property
    def _checked(self) -> list[Logistic]:
        return [Logistic(**self.with_spelling[n]) if self.with_spelling else self.regression for n in LENGTHS]

    def check(self) -> None:
        self.regression.check({*Evidence._fields} - {*Spelt._fields})
        for regression in self._checked:
            regression.check(Evidence._fields)
        if self.in_streams:
            StreamRules(self.in_streams).check()

    def confidence(self, clips: Clips) -> np.ndarray:
        return logistic(self.log_odds(clips)) * (clips.contrast > MIN_CONTRAST_DB)

    def highest_confidence(self, clips: Clips) -> np.ndarray:
        """For clips that have not been checked, the most that the check could give; 0 where there is none."""
        found = evidence(clips, self.rivals)
        found = found._replace(lead=np.full_like(found.lead, np.inf))  # rescoring may widen it
        at_best = np.nan_to_num(self._when_checked(found), nan=-np.inf)
        return logistic(at_best) * (clips.contrast > MIN_CONTRAST_DB)

    def log_odds(self, clips: Clips) -> np.ndarray:
        """A clip that was not worth checking is judged without the check, and gets at most its best case."""
        found = evidence(clips, self.rivals)
        plain, checked = self.regression.log_odds(found), self._when_checked(found)
        return np.where(np.isfinite(found.text_ratio), checked, np.fmin(plain, checked))

    def _when_checked(self, found: Evidence) -> np.ndarray:
        as_phrase, as_word = (regression.log_odds(found) for regression in self._checked)
        return np.where(found.one_word == 1, as_word, as_phrase)
