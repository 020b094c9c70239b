"""A trained model shows its parts."""

from functools import cache

import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM, CategoricalHMM

import recognizer
from recognizer import HMM, RecognizerError
from recognizer.compute.batch import Batch
from tests.scenes import RATE, WORDS, laid_out, path, said, takes

CLIPS = [path(word, voice) for word in WORDS for voice in ("m1", "f1", "awb")]


@cache
def trained(kind, **options):
    return recognizer.train(takes(WORDS), kind=kind, augment=False, **options)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((kind, {}) for kind in ("gmm", "discrete", "ar", "lp")),
        ("buried", {"classes": 2}),
        ("gmm", {"durations": "gamma", "covariance": "full"}),
    ],
)
def test_the_argmax_over_the_words_hmms_names_the_word(kind, options):
    model = trained(kind, **options)
    hmms = {word: model.hmm(word) for word in model.words}
    assert [max(hmms, key=lambda w: hmms[w].score(model.features(clip))) for clip in CLIPS] == [
        c.name[0] for c in CLIPS
    ]
    assert all(one.end == "last" and not np.tril(one.A, -1).any() and one.pi[0] == 1 for one in hmms.values())


@pytest.mark.parametrize("kind", ["gmm", "discrete"])
def test_an_exported_state_scores_as_the_models_own(kind, tmp_path):
    model = trained(kind)
    model.hmm("7").save(tmp_path / "7.json")
    hmm, frames = HMM.load(tmp_path / "7.json"), model.features(CLIPS[-1])
    states, total = hmm.best_path(frames)
    own = model.matcher.hmm.emission.score(Batch.of([frames]), model.matcher.states(3))
    assert own[np.arange(len(own)), states].sum() + np.log(
        hmm.A[states[:-1], states[1:]]
    ).sum() == pytest.approx(total, rel=1e-4)


def test_hmmlearn_gives_the_same_likelihoods():
    model = trained("gmm")
    ours, frames = model.hmm("7"), model.features(CLIPS[-1]).astype(float)
    theirs = GMMHMM(*ours.weights.shape)
    theirs.startprob_, theirs.transmat_, theirs.weights_ = ours.pi, ours.A, ours.weights
    theirs.means_, theirs.covars_ = ours.means, ours.covariances
    total, posteriors = theirs.score_samples(frames)
    assert ours.score(frames) == pytest.approx(total + np.log(posteriors[-1, -1]))

    model = trained("discrete", deltas=0)
    ours, frames = model.hmm("7"), model.features(CLIPS[-1])
    theirs = CategoricalHMM(len(ours.A))
    theirs.startprob_, theirs.transmat_, theirs.emissionprob_ = ours.pi, ours.A, ours.B
    total, posteriors = theirs.score_samples(ours.symbols(frames)[:, None])
    assert ours.score(frames) == pytest.approx(total + np.log(posteriors[-1, -1]))


def test_the_codebook_is_in_the_units_of_the_features():
    model = trained("discrete")
    codewords = np.hstack(model.codebook)
    assert np.array_equal(model.hmm("0").symbols(codewords).T, [range(len(codewords))] * 3)


def test_features_and_align_leave_out_the_silence(cepstral):
    samples, [(start, end)] = laid_out([said("7", "m5")])
    assert len(cepstral.features(samples, RATE)) == pytest.approx(100 * (end - start), abs=8)
    labels, starts, ends = zip(*cepstral.align(samples, "7", RATE), strict=True)
    assert labels == tuple(str(n + 1) for n in range(len(cepstral.hmm("7").A))) and starts[1:] == ends[:-1]
    assert (starts[0], ends[-1]) == pytest.approx((start, end), abs=0.08)
    assert cepstral.recognise(cepstral.features(samples, RATE)).word == "7"


def test_a_pretrained_model_shows_what_it_has(pretrained):
    frames = pretrained.features(CLIPS[-1])
    assert max(pretrained.words, key=lambda word: pretrained.hmm(word).score(frames)) == "7"
    with pytest.raises(RecognizerError, match="takes no matrix"):
        pretrained.recognise(frames)


def test_a_missing_part_is_named(tmp_path):
    assert not hasattr(trained("gmm"), "codebook")
    for attempt, message in [
        (lambda: trained("gmm").codebook, "gmm has no codebook"),
        (lambda: trained("dtw").hmm("7"), "no HMMs"),
        (lambda: trained("gmm").hmm("seven"), "'seven' is not one of"),
        (lambda: trained("gmm").align(CLIPS[0], "9"), "'9' is not one of"),
        (lambda: trained("lp").hmm("7").save(tmp_path / "x"), "can only score and align"),
    ]:
        with pytest.raises(RecognizerError, match=message):
            attempt()
