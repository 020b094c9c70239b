"""The front end, and the altered copies that pass through it."""

import numpy as np
import pytest
from scipy.signal import lfilter

from recognizer.audio.sound import Sound
from recognizer.augment.copies import Augmenter
from recognizer.augment.rooms import augmenter_for
from recognizer.compute.levinson import levinson_durbin
from recognizer.features import lpc
from recognizer.features.mfcc import Mfcc
from recognizer.legacy.speech_embedding import SpeechEmbedding
from recognizer.model import parts

RATE = 8000
VOWEL = [1, -1.3, 1.1, -0.6, 0.3]
TIME = np.arange(RATE // 2) / RATE
WORD = 0.05 * lfilter([1], VOWEL, np.random.default_rng(0).standard_normal(len(TIME)))
AWKWARD = {
    "silence": 0 * TIME,
    "dc": 0 * TIME + 0.5,
    "tone": np.sin(2 * np.pi * 1000 * TIME),
    "nyquist": np.cos(np.pi * RATE * TIME),
    "click": np.eye(1, len(TIME), 1000)[0],
    "two clicks": np.isin(np.arange(len(TIME)), [100, 3000]),
    "one sample": WORD[:1],
    "under one frame": WORD[:50],
    "faint": 1e-30 * WORD,
    "unscaled integers": 2**31 * WORD,
}
every_feature = pytest.mark.parametrize("features", [name for name in parts.FRONT_ENDS if name != "matrices"])


def front_end_named(features, **settings):
    """Whisper's front end has tests of its own."""
    return SpeechEmbedding() if features == "pretrained" else parts.front_end(features, **settings)


def sound(samples, rate=RATE):
    return Sound(np.asarray(samples, np.float32), rate)


def frames(front_end, samples):
    return front_end([sound(samples)]).batch.frames


@every_feature
@pytest.mark.parametrize("rate", [8000, 16_000])
@pytest.mark.parametrize("samples", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_clips_and_their_copies_give_finite_frames(features, rate, samples):
    front_end = front_end_named(
        features, **({} if features in ("pretrained", "distilled") else {"rate": rate})
    )
    original, augmenter = (
        front_end.spectrogram(sound(samples)),
        augmenter_for(front_end, np.random.default_rng(0)),
    )
    copies = augmenter.copies(front_end.trimmed([original]) * 8)
    batch = front_end.analyse([original, *copies]).batch
    assert batch.lengths.min() > 0
    assert np.isfinite(batch.frames).all()


@every_feature
def test_volume_offset_and_polarity_do_not_matter(features):
    front_end = front_end_named(features=features)
    for altered in (0.001 * WORD, WORD + 0.3, -WORD):
        np.testing.assert_allclose(frames(front_end, altered), frames(front_end, WORD), atol=2e-3)


@every_feature
def test_a_clip_gets_the_same_frames_alone_and_among_others(features):
    front_end, clips = (
        front_end_named(features=features),
        [AWKWARD["tone"], WORD, WORD[:50], 0.01 * WORD[::2]],
    )
    for together, clip in zip(front_end([sound(clip) for clip in clips]).batch, clips, strict=True):
        np.testing.assert_allclose(together, frames(front_end, clip), rtol=0.01, atol=0.01)


def test_a_sound_is_converted_to_the_front_ends_rate():
    front_end = Mfcc(floor_db=30)
    chord = [
        np.sin(2 * np.pi * np.outer(np.arange(r // 2) / r, [310, 1130, 2570])).sum(axis=1)
        for r in (RATE, 44_100)
    ]
    native, converted = front_end([sound(chord[0]), sound(chord[1], 44_100)]).batch
    np.testing.assert_allclose(converted, native, atol=0.1)


@pytest.mark.parametrize("hiss", [0, 1e-4])
def test_a_word_is_located_within_long_silence(hiss):
    samples = np.pad(WORD, (2 * RATE, 3 * RATE))
    front_end = Mfcc()
    found = front_end([sound(samples + hiss * np.random.default_rng(1).standard_normal(len(samples)))])
    inside = np.flatnonzero(found.inside)
    np.testing.assert_allclose(found.starts + front_end.seconds(inside[[0, -1]]), [2, 2.5], atol=0.1)
    assert len(found.batch.frames) <= 55 + 2 * (front_end.margin + front_end.padding)


def test_lpc_features_describe_the_filter_that_made_the_sound():
    plain = {"pre_emphasis": 0, "deltas": 0, "mean_share": 0, "padding": 0, "cepstra": 13}
    lags = frames(front_end_named(features="autocorrelation", **plain), WORD)
    np.testing.assert_allclose(levinson_durbin(lags)[1], 1, atol=1e-3)
    np.testing.assert_allclose(levinson_durbin(lags.mean(axis=0)[:5])[0], VOWEL, atol=0.06)
    cepstra = frames(front_end_named(features="lpcc", **plain), WORD)[:, 1:] / lpc.lifter(12)
    np.testing.assert_allclose(cepstra.mean(axis=0), lpc.cepstra(np.array(VOWEL), 12), atol=0.06)


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_equalising_takes_its_share_of_a_microphone_out_of_the_autocorrelations(share):
    def mean_cepstra(front_end, samples):
        return lpc.cepstra(levinson_durbin(frames(front_end, samples).astype(float))[0], 4).mean(axis=0)

    plain = {"pre_emphasis": 0, "padding": 0, "more_poles": 8}
    front_end, microphone = (
        lpc.Autocorrelation(equalised=True, mean_share=share, **plain),
        np.array([1, -0.5]),
    )
    change = mean_cepstra(front_end, lfilter([1], microphone, WORD)) - mean_cepstra(front_end, WORD)
    np.testing.assert_allclose(change, (1 - share) * lpc.cepstra(microphone, 4), atol=0.04)
    np.testing.assert_allclose(levinson_durbin(frames(front_end, WORD))[1], 1, atol=1e-3)


@pytest.mark.parametrize("rate", [8000, 48_000])
@pytest.mark.parametrize("samples", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_clips_are_equalised_to_finite_frames(rate, samples):
    assert np.isfinite(frames(lpc.Autocorrelation(rate=rate, equalised=True, more_poles=8), samples)).all()


def test_copies_follow_the_seed_and_leave_the_original_alone():
    front_end = Mfcc()
    original = front_end.spectrogram(sound(WORD))
    before = original.power.copy()
    one, same, other = (
        Augmenter(front_end, np.random.default_rng(seed)).copies([original])[0].power for seed in (0, 0, 1)
    )
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)
    assert np.array_equal(original.power, before)


def test_copies_of_a_tone_stay_near_its_pitch_but_vary():
    front_end = Mfcc()
    original, augmenter = (
        front_end.spectrogram(sound(AWKWARD["tone"])),
        Augmenter(front_end, np.random.default_rng(2)),
    )
    peaks = [
        copy.power.sum(axis=0).argmax() * RATE / front_end.fft_size
        for copy in augmenter.copies([original] * 20)
    ]
    np.testing.assert_allclose(peaks, 1000, rtol=0.35)
    assert np.ptp(peaks) > 100


@pytest.mark.parametrize("wrong", [{"hop_ms": 40}, {"rate": 10}, {"cepstra": 99}, {"features": "plp"}])
def test_unsound_settings_fail_their_check(wrong):
    with pytest.raises(ValueError, match=r"out of range|features 'plp'"):
        front_end_named(**{"features": "mfcc"} | wrong).check()
