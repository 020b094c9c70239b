"""The install that only listens."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import soundfile

from tests.scenes import RATE, laid_out, said

ROOT = Path(__file__).parents[1]
FOR_TRAINING = "espeakng_loader", "hassil", "scipy", "sklearn", "tiktoken", "unicode_rbnf", "yaml"
LEFT_OUT = ["av", "jinja2", "librosa", "matplotlib", "praatio", *FOR_TRAINING]


def without_the_rest(*arguments):
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({LEFT_OUT})); import recognizer.cli as c; c.main()"
    )
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True
    )


def test_it_asks_for_the_same_versions_as_the_project():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (line for name in ("mic", "mqtt", "serve") for line in project["optional-dependencies"][name])
    left_out = ("av", "espeakng", "hassil", "jinja2", "pyyaml", "scikit", "scipy", "tiktoken", "unicode-rbnf")
    left_out += ("librosa", "praatio")
    needed = {
        line
        for line in (*project["dependencies"], *extras)
        if ";" not in line and not line.startswith(left_out)
    }
    assert set((ROOT / "listen-only.txt").read_text("utf-8").splitlines()[1:]) == needed


@pytest.mark.parametrize("fixture", ["cepstral", "pretrained"])
def test_it_listens_decodes_and_can_serve(fixture, request, tmp_path):
    request.getfixturevalue(fixture).save(model := tmp_path / "m.model")
    soundfile.write(sound := tmp_path / "a.flac", laid_out([said("7", "m5")])[0], RATE)
    assert json.loads(without_the_rest("listen", "-m", model, sound, "--json").stdout)["word"] == "7"
    assert ": 7 " in without_the_rest("decode", "-m", model, sound).stdout
    assert "--uri" in without_the_rest("serve", "--help").stdout


def test_another_command_names_what_it_lacks(tmp_path):
    done = without_the_rest("synthesise", "yes", "-o", tmp_path)
    assert done.returncode == 1 and done.stderr.startswith("Error: this needs espeakng_loader")
