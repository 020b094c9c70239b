import shutil
import time

import pytest

from recognizer.bundled import DEMO_CORPUS
from recognizer.studio.routes import create_app


class Visitor:
    """Does what the page does. A new one on the same folder is a restart."""

    def __init__(self, folder):
        self.client = create_app(folder).test_client()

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


@pytest.fixture
def corpus_of(tmp_path):
    """Makes the studio's folder hold a recording at each of some paths."""

    def make(*paths):
        for path in paths:
            (tmp_path / "words" / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(DEMO_CORPUS / "7_f2_0.wav", tmp_path / "words" / path)
        return tmp_path / "words"

    return make
