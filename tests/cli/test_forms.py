"""The ways in which people type a command before they have read its help."""

import json
import shutil
from pathlib import Path
from unittest import mock

import pytest

from recognizer.bundled import DEMO_CORPUS
from recognizer.compute.parallel import in_order


@pytest.fixture(autouse=True)
def folder(four_digits, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, digit in (("words/One", 1), ("words/two", 2), ("words/.trash", 3)):
        Path(name).mkdir(parents=True)
        shutil.copy(DEMO_CORPUS / f"{digit}_rms_0.flac", f"{name}/a.flac")
    Path("words/notes.txt").write_text("Tuesday")
    shutil.copy(DEMO_CORPUS / "2_rms_0.flac", "a.flac")
    four_digits.save("mine")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("evaluate -m mine words --json", "evaluate mine words --json"),
        ("info -m mine", "info mine"),
        ("decode mine a.flac --json", "decode -m mine a.flac --json"),
        ("decode digits a.flac", "decode a.flac"),
        ("decode words", "decode words/One/a.flac words/two/a.flac"),
        ("listen mine a.flac", "listen -m mine a.flac"),
    ],
)
def test_another_form_gives_the_same(command, typed, meant):
    assert command(*typed.split()).stdout == command(*meant.split()).stdout != ""


def test_the_names_of_digits_meet_a_model_of_figures(command):
    result = command("evaluate", "digits", "words", "--json")
    assert json.loads(result.stdout)["correct"] == 2
    assert "One as 1, two as 2" in result.stderr
    command("adapt", "-m", "mine", "words", "-o", "new")
    assert json.loads(command("info", "new", "--json").stdout)["adaptation_clips"] == 2


def test_a_folder_named_digits_is_decoded(command):
    Path("words").rename("digits")
    assert len(command("decode", "digits", "a.flac").stdout.splitlines()) == 3


def test_a_folder_with_no_recordings_fails_alone(command):
    Path("none").mkdir()
    result = command("decode", "none", "a.flac", code=1)
    assert ("none: holds no audio" in result.stderr, result.stdout[:9]) == (True, "a.flac: 2")


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("name", ["decode", "evaluate"])
def test_jobs_sets_the_threads(command, monkeypatch, name, jobs):
    monkeypatch.setattr("recognizer.decoding.many_clips.CHUNK", 1)
    monkeypatch.setattr("recognizer.decoding.many_clips.in_order", spy := mock.Mock(wraps=in_order))
    command(name, "mine", "words", "--jobs", jobs)
    assert spy.call_args.args[2] == jobs


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("evaluate mine", 2, "a MODEL and a CORPUS"),
        ("evaluate -m mine mine words", 2, "one too many"),
        ("info -m mine mine", 2, "one MODEL"),
        ("decode mine", 1, "name a recording"),
        ("decode gone.model a.flac", 1, "gone.model: cannot be read"),
    ],
)
def test_what_is_unclear_is_refused(command, line, code, message):
    result = command(*line.split(), code=code)
    assert (message in result.stderr, result.stdout) == (True, "")


def test_the_help_of_train_has_each_flag_once_and_the_everyday_ones_first(command):
    from recognizer.cli.train import train

    lines = command("train", "--help").stdout.partition("Everyday options:\n")[2].splitlines()
    listed = [line.split()[0].rstrip(",") for line in lines if line.startswith("  -")]
    assert listed[:2] == ["-o", "--features"]
    assert sorted(listed) == sorted(["-h", *(p.opts[0] for p in train.params if p.opts[0].startswith("-"))])
    assert "Other options:" not in lines


def test_a_corpus_in_the_place_of_the_model_is_explained(command):
    assert (
        "words: is a folder, where a model is wanted" in command("evaluate", "words", "mine", code=1).stderr
    )
