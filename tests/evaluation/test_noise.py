import numpy as np
import pytest
import soundfile

from recognizer.audio.sound import Sound
from recognizer.errors import RecognizerError
from recognizer.evaluation.noise import Noise


@pytest.mark.parametrize("snr", [-5, 20])
def test_the_ratio_is_that_of_the_unpadded_clip_to_the_noise(tmp_path, snr):
    soundfile.write(tmp_path / "short.wav", np.random.default_rng(0).normal(0, 0.1, 3000), 16_000)
    clip = Sound(np.sin(np.arange(4000, dtype=np.float32)), 8000)
    noise = Noise(tmp_path, snr).around(clip, 3).samples - np.pad(clip.samples, 4000)
    assert 10 * np.log10(np.mean(clip.samples**2) / np.mean(noise**2)) == pytest.approx(snr, abs=0.05)


def test_a_folder_without_noise_is_refused(tmp_path):
    with pytest.raises(RecognizerError, match="no audio"):
        Noise(tmp_path, 10)
    soundfile.write(tmp_path / "zeros.wav", np.zeros(100), 8000)
    with pytest.raises(RecognizerError, match=r"zeros\.wav"):
        Noise(tmp_path, 10)
