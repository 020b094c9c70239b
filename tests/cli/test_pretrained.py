"""Each command, with a model of the pretrained front end."""

import json
import shutil

import pytest
import soundfile

import recognizer
from tests import scenes
from tests.scenes import RATE, WORDS


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, pretrained):
    monkeypatch.chdir(tmp_path)
    pretrained.save("m.model")
    for part, voices in (("train", ["m1", "f1"]), ("test", ["m5", "f4"])):
        (tmp_path / "words" / part).mkdir(parents=True)
        for word in WORDS:
            for voice in voices:
                shutil.copy(scenes.path(word, voice), tmp_path / "words" / part)
    return tmp_path


@pytest.fixture
def lines(command):
    return lambda *arguments: list(map(json.loads, command(*arguments, "--json").stdout.splitlines()))


def test_train_and_info(command, lines):
    told = command("train", "words", "-o", "new.model", "--features", "pretrained", "--jobs", 1).stderr
    assert "Held-out accuracy" in told and "--features pretrained does much better" not in told
    [facts] = lines("info", "new.model")
    assert (facts["features"], facts["rate"], facts["words"]) == ("pretrained", 16_000, WORDS)
    assert facts["network"] == "whisper-base" and "whisper-base" in command("info", "new.model").stdout
    assert facts["confusable"] and all(pair["distance"] > 0 for pair in facts["confusable"])
    assert "pretrained at 16000 Hz" in command("info", "new.model").stdout


def test_evaluate_and_its_report(folder, lines):
    shutil.copy(scenes.path("9", "m5"), "words/test")
    [facts] = lines("evaluate", "m.model", "words", "--report", "r.html")
    assert (facts["correct"], facts["total"], facts["unknown_rejected"]) == (8, 9, 1)
    assert (folder / "r.html").read_text(encoding="utf-8").count("<audio") == 1


def test_decode_and_listen(lines):
    files = [scenes.path(word, "m5") for word in "709"]
    assert [line["word"] for line in lines("decode", "-m", "m.model", *files)] == ["7", "0", None]
    soundfile.write("a.wav", scenes.laid_out([scenes.said(word, "m5") for word in "790"])[0], RATE)
    assert [line["word"] for line in lines("listen", "-m", "m.model", "a.wav")] == ["7", "0"]


def test_adapt(command, pretrained):
    command("adapt", "m.model", "words/test", "-o", "new.model")
    before, after = (m.recognise(scenes.path("7", "m5")) for m in (pretrained, recognizer.load("new.model")))
    assert after.word == "7" and after.alternatives[0].score > before.alternatives[0].score


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["alignment", scenes.path("7", "m5")], "“7”"),
        (["densities", "words"], "cosine with the state"),
        (["durations", "words"], "“0”"),
        (["training"], "Baum-Welch"),
    ],
)
def test_plots(folder, command, arguments, shown):
    command("plot", *arguments, "-m", "m.model", "-o", "p.svg")
    assert shown in (folder / "p.svg").read_text(encoding="utf-8")


def test_it_has_no_dependencies_to_plot(command):
    assert "buried" in command("plot", "dependencies", "-m", "m.model", "-o", "p.svg", code=1).stderr


def test_a_table_encodes_each_clip_once_in_all_its_folds(command, encoded):
    command("table", "words", "--features", "pretrained", "--protocol", "speakers", "--jobs", 1)
    assert len(encoded) == 16 + 1  # and a model's check of itself


def test_table(lines):
    def row(*flags):
        [facts] = lines("table", "words", "--jobs", 1, "--no-augment", *flags)
        return facts["rows"][0]

    ours = row("--features", "pretrained")
    assert (ours["kind"], ours["correct"], ours["total"]) == ("gmm", 8, 8)
    assert ours["parameters"] != row("--kinds", "gmm")["parameters"]
    assert row("--sweep", "features=pretrained,mfcc")["parameters"] == ours["parameters"]


@pytest.mark.parametrize("flags", [["--kind", "dtw"], ["--cepstra", 10]])
def test_what_cannot_use_it_is_wrong_usage(command, flags):
    refusal = command("train", "words", "-o", "new.model", "--features", "pretrained", *flags, code=2).stderr
    assert "the pretrained features" in refusal
