import hashlib
import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import recognizer
from models.__main__ import RECIPES, main
from models.distil.__main__ import next_network
from recognizer.bundled import DEMO_CORPUS, MODELS, REFIT_VARIABLE
from recognizer.errors import RecognizerError
from recognizer.pretrained.distilled import networks
from recognizer.rejection.weights import TABLE

ROOT = Path(__file__).parents[2]
SEVEN = DEMO_CORPUS / "7_awb_0.flac"
# In a new process, since this one keeps the numbers that it first read.
ANSWER = """
import json, sys, recognizer
for path in sys.argv[2:]:
    model = recognizer.load(path)
    result = model.recognise(sys.argv[1], threshold=0)
    network = model.first_pass and model.first_pass.front_end.weights
    print(json.dumps([result.word, result.confidence, network]))
"""


def python(*arguments, **variables):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def released():
    paths = (path for folder in ("recognizer", "models", "data") for path in (ROOT / folder).rglob("*"))
    return {path: digest(path) for path in paths if path.is_file() and "__pycache__" not in path.parts}


def test_all_the_recipes_run_from_end_to_end(tiny_corpora, tmp_path, whisper):
    before, answer = released(), recognizer.load("digits").recognise(SEVEN)
    folder = tmp_path / "refit"
    python(
        "-m", "models", tiny_corpora, "-o", folder, "--prompts", tiny_corpora / "asterisk/sounds", "--quick"
    )

    assert released() == before
    arrays = {"made-up-talk.npz", "speech-embedding.npz", "whisper-base.npz"}
    others = {"distilled-2.npz", "weights.json", "digits.model", "digits-mfcc.model"}
    assert {path.name for path in folder.iterdir()} == arrays | others
    for old in (path for path in before if path.name in arrays):
        with np.load(old) as shipped, np.load(folder / old.name) as new:
            assert {k: (v.dtype, v.shape[1:]) for k, v in new.items()} == {
                k: (v.dtype, v.shape[1:]) for k, v in shipped.items()
            }

    shipped, table = (json.loads(path.read_text()) for path in (TABLE, folder / "weights.json"))
    changed = {
        part: {name for name in own if table[part][name] != own[name]} for part, own in shipped.items()
    }
    assert changed == {
        "clips": {"whisper-base", "speech-embedding", "gmm"},
        "spelling": {*shipped["spelling"]},
        "sentences": {*shipped["sentences"]},
        "streams": {*shipped["streams"]},
    }

    models = folder / "digits.model", folder / "digits-mfcc.model", MODELS["digits"]
    printed = python("-c", ANSWER, SEVEN, *models, **{REFIT_VARIABLE: str(folder)})
    words, confidences, first_passes = zip(*map(json.loads, printed.splitlines()), strict=True)
    assert words == ("7", "7", "7")
    assert first_passes == ("distilled-2", None, "distilled-1")
    assert confidences[-1] == pytest.approx(answer.confidence, abs=1e-6)

    # Each later recipe stood on the earlier ones' results.
    assert recognizer.load(folder / "digits-mfcc.model").verifier.weights == table["clips"]["gmm"]["weights"]
    with pytest.raises(RecognizerError, match="distilled-2"):
        recognizer.load(folder / "digits.model")


@pytest.mark.parametrize("folder", ["recognizer", "recognizer/pretrained", "recognizer/new", "models"])
def test_an_output_folder_among_the_released_files_is_refused(tmp_path, folder):
    result = CliRunner().invoke(main, [str(tmp_path), "-o", str(ROOT / folder)])
    assert result.exit_code == 2 and "could replace a released file" in result.output
    assert not (ROOT / "recognizer/new").exists()


@pytest.mark.parametrize("recipe", RECIPES)
def test_each_recipe_refuses_to_write_through_a_link_to_a_released_file(tmp_path, recipe):
    module = "models.distil.__main__" if recipe == "distil" else f"models.{recipe}"
    (tmp_path / "weights.json").symlink_to(TABLE)
    result = CliRunner().invoke(importlib.import_module(module).main, [str(tmp_path), "-o", str(tmp_path)])
    assert result.exit_code == 2 and "could replace a released file" in result.output


def test_distilling_again_replaces_the_network_of_the_earlier_run(tmp_path, monkeypatch):
    monkeypatch.setenv(REFIT_VARIABLE, str(tmp_path))
    (tmp_path / "distilled-2.npz").touch()
    assert list(networks()) == ["distilled-1", "distilled-2"]
    assert next_network(tmp_path).name == "distilled-2.npz"


def test_the_network_that_stored_models_name_never_changes():
    """A model holds only the name of its network. A new one must ship beside it, under the next number."""
    assert (
        digest(networks()["distilled-1"])
        == "f0d260bb21c35327a729ebda8fd753e4ca0ce024627e94c9e0e5e480a8b0d087"
    )
