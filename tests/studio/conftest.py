import errno
import os
import shutil
import time

import numpy as np
import pytest

from recognizer.audio.read import read
from recognizer.audio.sound import Sound
from recognizer.bundled import DEMO_CORPUS
from recognizer.studio.routes import create_app


class Visitor:
    """Does what the page does. A new one on the same folder is a restart."""

    def __init__(self, folder):
        self.folder, self.client = folder, create_app(folder).test_client()

    def ask(self, method, route, body=None, status=200, **query):
        response = self.client.open(f"/api/{route}", method=method, data=body, query_string=query)
        assert response.status_code == status, response.text
        return response.json if response.is_json else response.data

    def counts(self):
        return {entry["word"]: entry["takes"] for entry in self.ask("GET", "state")["words"]}

    def takes(self, word):
        return self.ask("GET", "takes", word=word)["takes"]

    def record(self, word, name="1_awb_0", status=200):
        return self.ask("POST", "takes", (DEMO_CORPUS / f"{name}.flac").read_bytes(), status, word=word)

    def train(self):
        self.ask("POST", "training")
        return self.wait()

    def wait(self):
        while (run := self.ask("GET", "training"))["running"]:
            time.sleep(0.02)
        return run


@pytest.fixture(scope="session")
def visit():
    return Visitor


@pytest.fixture
def studio(tmp_path):
    return Visitor(tmp_path / "words")


@pytest.fixture(scope="session")
def trained_folder(tmp_path_factory, whisper):
    folder = tmp_path_factory.mktemp("trained")
    studio = Visitor(folder)
    studio.ask("POST", "words", word="unrecorded")
    for word, digit in {"one": 1, "six": 6}.items():
        for voice in ("awb_0", "awb_1", "kal16_0"):
            studio.record(word, f"{digit}_{voice}")
    run = studio.train()
    assert (run["error"], run["warnings"]) == (None, []) and run["share"] > 0.8
    return folder


@pytest.fixture
def folder(trained_folder, studio, tmp_path):
    """`studio` finds a trained corpus in its folder, as if it had been moved there."""
    shutil.copytree(trained_folder, tmp_path / "words", dirs_exist_ok=True)
    studio.counts()
    return tmp_path / "words"


@pytest.fixture(scope="session")
def spoken():
    """Makes a sound of some demo clips in a quiet room, with a second between them."""

    def make(*names, rate=16_000):
        clips = [np.pad(read(DEMO_CORPUS / f"{name}.flac").at(rate), rate // 2) for name in names]
        samples = np.pad(np.concatenate(clips), (0, rate)) / 2
        return Sound(np.float32(samples + np.random.default_rng(0).normal(0, 1e-3, len(samples))), rate)

    return make


@pytest.fixture
def corpus_of(tmp_path):
    """Makes the studio's folder hold a recording at each of some paths."""

    def make(*paths):
        for path in paths:
            (tmp_path / "words" / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(DEMO_CORPUS / "7_f2_0.wav", tmp_path / "words" / path)
        return tmp_path / "words"

    return make


@pytest.fixture
def pin(monkeypatch):
    """Makes a file impossible to move or delete."""
    pinned = set()

    def sparing(remove):
        def attempt(path, *rest, **options):
            if str(path) in pinned:
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            remove(path, *rest, **options)

        return attempt

    monkeypatch.setattr(os, "rename", sparing(os.rename))
    monkeypatch.setattr(os, "unlink", sparing(os.unlink))
    return lambda path: pinned.add(str(path))
