import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from recognizer.bundled import DEMO_CORPUS
from recognizer.cli import main
from recognizer.corpus.load import load_corpus
from recognizer.corpus.splits import select
from recognizer.models.options import Options
from recognizer.models.training import train


@pytest.fixture(scope="session")
def corpora():
    """The folder of real corpora; tests that use it are skipped without one."""
    folder = os.environ.get("RECOGNIZER_CORPORA")
    if not folder:
        pytest.skip("RECOGNIZER_CORPORA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def synthetic():
    """The training and the test clips of the demo corpus's digits 0 to 3."""
    clips = [clip for clip in load_corpus(DEMO_CORPUS) if clip.word in "0123"]
    return select(clips, "train")[0], select(clips, "test")[0]


@pytest.fixture(scope="session")
def four_digits(synthetic):
    return train(synthetic[0], Options(), jobs=1)


@pytest.fixture
def command():
    """Runs `recognizer`, checks its exit code, and lets any traceback through."""

    def run(*arguments, code=0, stdin=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run
