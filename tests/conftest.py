import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpora():
    """The folder of real corpora; tests that use it are skipped without one."""
    folder = os.environ.get("RECOGNIZER_CORPORA")
    if not folder:
        pytest.skip("RECOGNIZER_CORPORA is not set")
    return Path(folder)
