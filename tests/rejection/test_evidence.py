"""Each piece of evidence, against the fault that it is there to find."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import recognizer
from recognizer.audio.sound import Sound
from recognizer.rejection.evidence import Evidence, Joined, evidence
from recognizer.rejection.regression import log_odds_of
from recognizer.rejection.spelling import Spelt
from tests.scenes import LEVEL, RATE, VOICES, laid_out, said

VOICE = "m5"
WORD = said("70", VOICE)
OPTIONS = {
    "whisper": {"features": "pretrained", "language": "eo"},  # which has no spelling check
    "dtw": {"kind": "dtw"},
    "discrete": {"kind": "discrete"},
}


def faster(samples, grain=RATE // 50):
    """Twice as fast, at the same pitch."""
    return samples[np.arange(len(samples)) // grain % 2 == 0]


def swelling_noise():
    return LEVEL * np.hanning(len(WORD)) * np.random.default_rng(0).normal(size=len(WORD))


# A model that weighs it, a sound that it speaks for, and one that it speaks against.
CASES = {
    "worst_states": ("whisper", WORD, said("7", VOICE)),
    "worst_frames": ("whisper", WORD, said("750", VOICE)),
    "mean_fit": ("discrete", WORD, said("34", VOICE)),
    "clarity": ("gmm", WORD, swelling_noise()),
    "closeness": ("gmm", WORD, said("07", VOICE)),
    "alone": ("dtw", said("1", VOICE), said("616", VOICE)),
    "tempo": ("discrete", WORD, faster(WORD)),
    "brevity": ("whisper", said("1", VOICE), WORD),
    "lead": ("gmm", said("1", VOICE), said("2", VOICE)),
    "over_rivals": ("gmm", WORD, said("770", "m2")),
}


@cache
def trained(family):
    takes = {word: [(said(word, voice), RATE) for voice in VOICES[:4]] for word in ("70", "1", "6")}
    return recognizer.train(takes, unknown=[(said("770", "m2"), RATE)], jobs=1, **OPTIONS.get(family, {}))


@pytest.mark.parametrize(
    "name",
    [name for name in Evidence._fields if name not in [*Spelt._fields, *Joined._fields, "worst_ratio"]],
)
def test_it_lowers_the_confidence_in_a_sound_with_its_fault(name):
    family, *pair = CASES[name]
    model, sounds = trained(family), [Sound(laid_out([samples])[0], RATE) for samples in pair]
    without = replace(model.verifier, weights=model.verifier.weights | {name: 0.0})

    def gap(verifier):
        good, bad = replace(model, verifier=verifier).results(sounds)
        return log_odds_of(good.confidence) - log_odds_of(bad.confidence)

    assert gap(model.verifier) > gap(without) + 0.3


def test_the_worst_ratio_falls_under_the_filler_where_a_sound_is_missing():
    sounds = [Sound(laid_out([samples])[0], RATE) for samples in CASES["worst_states"][1:]]
    good, bad = evidence(trained("whisper").decoder.clips(sounds), None).worst_ratio
    assert good > 0 > bad


def test_a_clip_has_the_same_evidence_in_any_company(either):
    sounds = [Sound(np.float32(said(word, VOICE)), RATE) for word in ("7", "25", "0")]
    together = np.array(evidence(either.decoder.clips(sounds), either.verifier.rivals))
    alone = [evidence(either.decoder.clips([sound]), either.verifier.rivals) for sound in sounds]
    np.testing.assert_allclose(together, np.hstack(alone), rtol=1e-3, atol=1e-3)


def test_a_sound_whose_level_never_rises_is_no_word_to_any_rule(cepstral):
    credulous = replace(cepstral, verifier=replace(cepstral.verifier, weights={}, bias=10.0))
    hum = np.sin(np.arange(RATE) / 5)
    assert [credulous.recognise(samples, RATE).confidence > 0 for samples in (hum, WORD)] == [False, True]
