import subprocess
import sys

import numpy as np
import pytest

from recognizer.audio.pitch import pitch
from recognizer.audio.sound import Sound
from tests.scenes import RATE, said


@pytest.mark.parametrize("hertz", [70, 130, 310])
def test_a_missing_fundamental_is_recovered(hertz):
    tone = sum(np.sin(2 * np.pi * hertz * k * np.arange(RATE) / RATE) for k in (2, 3, 4))
    np.testing.assert_allclose(pitch(Sound(tone, RATE), 60, 400)[3:-3], hertz, rtol=0.02)


def test_noise_and_silence_have_none():
    samples = np.r_[np.random.default_rng(0).normal(size=RATE), np.zeros(RATE)]
    assert np.isnan(pitch(Sound(samples, RATE), 60, 400)).all()


ORACLE = """
import numpy as np
from recognizer.features.librosa_cache import checked_cache
with checked_cache():
    import librosa.core.pitch
for name in ("rms.npy", "slt.npy"):
    np.save(name, librosa.yin(np.load(name), fmin=60, fmax=400, sr=8000, frame_length=400, hop_length=80))
"""


def test_it_agrees_with_librosa(tmp_path):
    """With our checked cache: numba's own, if two test processes fill it at once, can crash `librosa.yin`."""
    voices = {voice: said("19", voice) for voice in ("rms", "slt")}
    for voice, samples in voices.items():
        np.save(tmp_path / voice, samples)
    subprocess.run([sys.executable, "-c", ORACLE], cwd=tmp_path, check=True)
    for voice, samples in voices.items():
        ours, theirs = pitch(Sound(samples, RATE), 60, 400), np.load(tmp_path / f"{voice}.npy")
        assert np.isfinite(ours).mean() > 0.6 and np.nanmedian(abs(ours / theirs - 1)) < 0.02
