"""A short job must not pay for what it does not use."""

import subprocess
import sys

import pytest

from recognizer.bundled import DEMO_CORPUS

SCRIPT = """
import sys
from recognizer.cli import main
main(sys.argv[1:], standalone_mode=False)
print(*sys.modules, file=sys.stderr)
"""


@pytest.mark.parametrize(
    ("arguments", "needed", "needless"),
    [
        (["--help"], "click", {"numpy", "rich"}),
        (["decode", DEMO_CORPUS / "7_f2_0.wav"], "numpy", {"numba", "scipy", "rich", "av", "soundfile"}),
    ],
)
def test_heavy_modules_stay_unloaded(arguments, needed, needless):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *arguments], capture_output=True, text=True, check=True
    )
    loaded = set(done.stderr.split())
    assert needed in loaded
    assert not needless & loaded
