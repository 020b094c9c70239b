"""The encoder. tests/oracles/whisper_check.py compares it with transformers too."""

import os

import numpy as np
import pytest
from scipy.special import ndtr

from recognizer.audio.read import read
from recognizer.compute.products import long_job
from recognizer.pretrained import encoder as network
from recognizer.pretrained import loading, weights
from recognizer.pretrained.encoder import POSITIONS, QUIET, STRIDE
from recognizer.pretrained.front_end import Whisper, network_input
from recognizer.pretrained.transformer import gelu
from tests import scenes


def spectra(word):
    return network_input(Whisper.of("whisper-base").spectrogram(read(scenes.path(word, "slt"))).power)


def without(silence):
    return silence._replace(keys=silence.keys[:, :, :0], values=silence.values[:, :, :0])


def test_the_activation_is_gelu():
    x = np.linspace(-30, 30, 6001, dtype=np.float32)[:, None]
    np.testing.assert_allclose(gelu(x.copy()), x * ndtr(x), atol=5e-5)


def test_the_remembered_silence_stands_for_a_whole_window(whisper):
    encoder, silence = loading.whisper(whisper)
    clip, nothing = spectra("7"), without(silence)
    window = np.pad(clip, ((0, STRIDE * POSITIONS - len(clip)), (0, 0)), constant_values=QUIET)
    true = encoder.encode([window], nothing)[0].features[: len(clip) // STRIDE]

    def cosine(silence):
        [(vectors, _)] = encoder.encode([clip], silence)
        return np.mean((vectors * true).sum(axis=1) / np.linalg.norm([vectors, true], axis=2).prod(axis=0))

    assert cosine(silence) > 0.95 and cosine(nothing) < 0.85


def test_a_clip_is_encoded_as_if_it_were_alone(whisper):
    encoder, silence = loading.whisper(whisper)
    clips = [spectra(word) for word in "760"]
    np.testing.assert_allclose(
        encoder.encode(clips, silence)[1], encoder.encode(clips[1:2], silence)[0], atol=2e-3
    )


def test_a_file_is_checked_and_its_silence_remembered_once(whisper, tmp_path, monkeypatch):
    made, remembered = [], loading.whisper(whisper)[1]
    monkeypatch.setattr(network.Encoder, "remember", lambda *_: made.append(1) or remembered)
    monkeypatch.setenv("RECOGNIZER_CACHE", str(tmp_path))
    loading.from_disk(whisper)
    with monkeypatch.context() as patch:
        patch.setattr(weights, "verified", lambda network: pytest.fail("checked again"))
        np.testing.assert_equal(loading.from_disk(whisper)[1], remembered)
    assert len(made) == 1

    [kept] = (tmp_path / "networks").iterdir()
    os.truncate(kept, 1000)
    np.testing.assert_equal(loading.from_disk(whisper)[1], remembered)
    monkeypatch.setenv("RECOGNIZER_CACHE", str(kept))  # a file, so nothing can be kept
    np.testing.assert_equal(loading.from_disk(whisper)[1], remembered)
    assert len(made) == 3


def test_the_compiled_loops_of_a_long_job_give_numpys_vectors(whisper):
    (encoder, silence), spectra = loading.whisper(whisper), [loading.opening_window()[:100]]
    [plain] = encoder.encode(spectra, silence)
    with long_job():
        [compiled] = encoder.encode(spectra, silence)
    assert 0 < np.abs(compiled.vectors - plain.vectors).max() < 2e-3
