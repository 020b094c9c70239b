"""A user's own matrices, and librosa's functions, as the front end."""

import subprocess
import sys
from dataclasses import replace

import librosa
import numpy as np
import pytest

import recognizer
from recognizer import RecognizerError, WordClassifier
from recognizer.audio.sound import Sound
from recognizer.features.librosa_features import FUNCTIONS, Librosa
from tests.scenes import RATE, WORDS, heard, laid_out, path, said, takes

SHAPES = {"rise": [0, 1, 2], "fall": [2, 1, 0], "peak": [0, 2, 0]}


def token(word, seed, scale=1.0):
    """Its last feature never changes."""
    rng = np.random.default_rng(seed)
    levels = np.repeat(SHAPES[word], rng.integers(5, 12, 3))[:, None] * [1, -1, 0.5]
    return np.c_[1000 + levels + 0.2 * rng.normal(size=levels.shape), np.ones(len(levels))] * scale


def tokens(scale=1.0):
    return {word: [token(word, seed, scale) for seed in range(8)] for word in SHAPES}


@pytest.mark.parametrize("scale", [1e-5, 1e3])
@pytest.mark.parametrize("kind", ["gmm", "discrete", "dtw", "lp", "buried"])
def test_each_kind_learns_matrices_of_any_scale(kind, scale, tmp_path):
    recognizer.train(tokens(scale), kind=kind).save(tmp_path / "m.model")
    model = recognizer.load(tmp_path / "m.model")
    assert [model.recognise(token(word, 99, scale)).word for word in SHAPES] == list(SHAPES)
    assert np.array_equal(model.features(matrix := token("rise", 0, scale)), matrix)


def test_the_classifier_takes_matrices_and_the_hop_sets_the_times():
    X, y = zip(*((one, word) for word, some in tokens().items() for one in some), strict=True)
    fitted = WordClassifier(states=3, options={"hop_ms": 20}).fit(X, y)
    assert fitted.predict([token("peak", 99), token("fall", 99).tolist()]).tolist() == ["peak", "fall"]
    assert fitted.model_.align(X[0], "rise")[-1].end == pytest.approx(0.02 * len(X[0]), abs=0.1)


def test_a_bad_matrix_is_named():
    model, good = recognizer.train(tokens(), states=8), token("rise", 0)
    for bad, message in [
        (good.T, "has the width .*, not 4.*need .T"),
        (np.where(np.arange(len(good))[:, None] == 2, np.nan, good), "NaN.* in frame 2"),
        (good[:4], "has 4 frames, which are too few"),
        (good.astype(complex), "real numbers"),
    ]:
        with pytest.raises(RecognizerError, match=message):
            model.recognise(bad)
        with pytest.raises(RecognizerError, match=f"recording 2 of 'a': .*{message}"):
            recognizer.train({"a": [good, bad]}, states=8)
    for attempt, message in [
        (lambda: model.recognise(path("7", "m1")), "trained on matrices"),
        (lambda: heard(model, np.zeros(RATE)), "trained on matrices"),
        (lambda: recognizer.train({"a": [good, path("7", "m1")]}), "give one kind"),
        (lambda: recognizer.train(tokens(), kind="ar"), "takes no matrices"),
        (lambda: recognizer.train(tokens(), deltas=1), "deltas is an option for sound"),
    ]:
        with pytest.raises(RecognizerError, match=message):
            attempt()


def test_the_features_are_librosas_own():
    samples, own = (
        said("7", "m1"),
        Librosa(call="spectral_centroid", cepstra=1, deltas=0, floor_db=150, padding=0),
    )
    spectrogram = own.spectrogram(Sound(samples, RATE))
    wanted = librosa.feature.spectral_centroid(S=np.sqrt(spectrogram.power.T), sr=RATE)
    assert own.analyse([spectrogram]).batch.frames == pytest.approx(wanted.T, rel=1e-3)
    cepstra = replace(own, call="mfcc,n_mfcc=9,n_mels=30,lifter=22", cepstra=9, mean_share=0)
    mels = librosa.feature.melspectrogram(S=spectrogram.power.T, sr=RATE, n_mels=30)
    wanted = librosa.feature.mfcc(S=librosa.power_to_db(mels, amin=1e-20, top_db=None), n_mfcc=9, lifter=22).T
    assert cepstra.analyse([spectrogram]).batch.frames[:, 1:] == pytest.approx(wanted[:, 1:], abs=0.5)


def test_a_model_on_librosa_is_stored_and_listens(tmp_path):
    recognizer.train(takes(WORDS), features="librosa:mfcc,n_mfcc=12,hop_length=100", rate=RATE).save(
        tmp_path / "m"
    )
    model = recognizer.load(tmp_path / "m")
    assert model.features(path("7", "m5")).shape[1] == 36 and model.front_end.hop == 100
    assert heard(model, laid_out([said("7", "m2"), said("0", "m2")])[0]) == ["7", "0"]


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"mfcc", "chroma_cens", "chroma_vqt", "tonnetz"}))
def test_each_function_trains(name):
    model = recognizer.train(takes("67", ["m1", "m2"]), features=f"librosa:{name}", mixtures=1, rate=16_000)
    assert model.recognise(path("6", "m1"), threshold=0).word == "6"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("os.system", "gives no features"),
        ("mfcc,n_mfc=3", "did you mean n_mfcc"),
        ("mfcc,window=hann", "has no argument"),
        ("mfcc,n_mels=100000", "a whole number up to 256"),
        ("mfcc,norm=open('x')", "a word, or a number"),
    ],
)
def test_neither_an_option_nor_a_file_names_other_code(call, message, cepstral):
    with pytest.raises(RecognizerError, match=message):
        recognizer.train(takes("67"), features=f"librosa:{call}")
    with pytest.raises(RecognizerError, match=f"not a valid model.*{message}"):
        replace(cepstral, front_end=Librosa(call=call)).as_stored()


def test_librosas_own_objection_is_passed_on():
    with pytest.raises(RecognizerError, match=r"spectral_contrast fails at 8000 Hz: .*Nyquist"):
        recognizer.train(takes("67"), features="librosa:spectral_contrast", rate=RATE)


def test_librosa_is_imported_only_when_it_is_asked_for():
    script = (
        "import sys, recognizer.training.pipeline, recognizer.cli.train; sys.exit('librosa' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_framing_that_is_asked_for_is_used_or_refused():
    def trained(call):
        return recognizer.train(takes("0"), features=f"librosa:{call}", augment=False, states=4, jobs=1)

    front_end = trained("mfcc,n_fft=300,win_length=200").front_end
    assert (front_end.fft_size, front_end.window) == (300, 200)
    for call, advice in [("mfcc,n_mfcc=50", "set n_mels"), ("mfcc,hop_length=0", "Set hop_length")]:
        with pytest.raises(recognizer.RecognizerError, match=advice):
            trained(call)


def test_matrices_may_lie_far_apart_and_stereo_is_no_matrix():
    rng = np.random.default_rng(0)
    model = recognizer.train({"a": list(rng.normal(size=(3, 20, 4)))}, hop_ms=32, jobs=1)
    assert model.align(rng.normal(size=(20, 4)), "a")[-1].end > 15 * 0.032
    with pytest.raises(recognizer.RecognizerError, match="seems to hold samples"):
        recognizer.train({"a": [rng.normal(size=(8000, 2))]})
    with pytest.raises(recognizer.RecognizerError):
        model.recognise([np.array(1.0), np.array(2.0)])
