"""The README's first commands run as typed, from an installed copy, away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.skipif(not shutil.which("sh"), reason="the commands are for a POSIX shell")


def run(*command, **settings):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


def pip(verb, *arguments):
    """The dependencies and the build backend are those of this environment, so no index is asked."""
    run(sys.executable, "-m", "pip", verb, "--no-deps", "--no-build-isolation", "--no-index", *arguments)


def from_a_wheel(folder):
    pip("wheel", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def from_git(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [from_a_wheel, from_git])
def test_the_first_commands_run_as_typed(source, tmp_path, whisper):
    site, home = tmp_path / "site", tmp_path / "home"
    pip("install", "--target", site, source(tmp_path))
    home.mkdir()
    path = os.pathsep.join([str(site / "bin"), os.environ["PATH"]])
    settings = {"cwd": home, "env": os.environ | {"PATH": path, "PYTHONPATH": str(site)}}
    found = run(sys.executable, "-c", "import recognizer; print(recognizer.__file__)", **settings)
    assert Path(found.strip()).is_relative_to(site)

    script = re.search(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    digit, heard = run("sh", "-ec", script, **settings).splitlines()[-2:]
    assert ".wav: 7  (confidence" in digit
    assert heard.startswith("stop  (confidence")
    assert "mfcc" in run("sh", "-c", "recognizer info digits-mfcc", **settings)
