import base64
import shutil
import threading
from itertools import pairwise

import numpy as np
import pytest

import recognizer
from recognizer.audio.read import wav_bytes
from recognizer.audio.sound import Sound
from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.load import load_corpus
from recognizer.studio.trainer import OPTIONS, Run
from recognizer.synthesis.takes import synthetic_clips
from recognizer.training import pipeline

SIX = DEMO_CORPUS / "6_awb_0.flac"


def model_state(studio):
    return studio.ask("GET", "state")["model"]


def test_the_answer_is_that_of_the_downloaded_model(studio, folder):
    assert studio.ask("GET", "model") == (folder / "studio.model").read_bytes()
    result = recognizer.load(folder / "studio.model").recognise(SIX)
    answer = studio.ask("POST", "answer", SIX.read_bytes())
    assert answer.items() >= result.to_json().items()
    assert [rival["word"] for rival in answer["alternatives"]] == ["six", "one"]

    segments, (first, last) = answer["segments"], answer["shown"]
    assert len(segments) >= 3 and all(a["end"] == b["start"] for a, b in pairwise(segments))
    assert first - 1e-3 <= segments[0]["start"] < segments[-1]["end"] <= last + 1e-3


def test_the_spectrogram_has_high_frequencies_on_top(studio, folder):
    tone = np.sin(2 * np.pi * 3000 * np.arange(4000) / 8000) / 2
    picture = studio.ask("POST", "answer", wav_bytes(Sound(tone, 8000)))["spectrogram"]
    rows = np.frombuffer(base64.b64decode(picture["pixels"]), np.uint8).reshape(-1, picture["width"])
    assert rows.mean(axis=1).argmax() / len(rows) == pytest.approx(1 - 3000 / 8000, abs=0.01)


@pytest.mark.parametrize("samples", [np.zeros(8000), np.array([0.5])], ids=["silence", "one sample"])
def test_no_sound_is_no_word(studio, folder, samples):
    assert studio.ask("POST", "answer", wav_bytes(Sound(samples, 8000)))["word"] is None


def test_the_model_is_stale_exactly_while_the_takes_differ(studio, visit, folder):
    assert model_state(visit(folder)) == {"words": 2, "takes": 6, "stale": False}
    assert not studio.ask("POST", "words", word="more")["model"]["stale"]
    assert studio.ask("DELETE", f"takes/{studio.takes('one')[0]['key']}")["model"]["stale"]
    assert not studio.ask("POST", "undo")["model"]["stale"]
    shutil.copy(SIX, next((folder / "six").iterdir()))
    assert model_state(visit(folder))["stale"]


def test_a_model_from_the_command_line_is_picked_up(studio, folder):
    assert model_state(studio)["takes"] == 6
    studio.record("six", "6_kal16_1")
    recognizer.train(folder, kind="dtw", augment=False, jobs=1).save(folder / "studio.model")
    assert model_state(studio) == {"words": 2, "takes": 7, "stale": False}
    assert studio.ask("POST", "answer", SIX.read_bytes())["segments"][0]["label"] == "six"
    assert studio.record("one")["model"]["stale"]


def test_a_false_alarm_is_no_word_after_training_again(studio, folder):
    assert recognizer.load(folder / "studio.model").front_end.features == "pretrained"
    alarm = DEMO_CORPUS / "6_rms_0.flac"
    assert studio.ask("POST", "answer", alarm.read_bytes())["word"] == "six"
    assert studio.record("_unknown_", alarm.stem)["model"]["stale"]
    studio.train()
    assert studio.ask("POST", "answer", alarm.read_bytes())["word"] is None
    assert studio.ask("POST", "answer", SIX.read_bytes())["word"] == "six"
    assert studio.ask("GET", "state")["review"]["accuracy"]["total"] == 6


def test_a_damaged_model_and_a_bad_take_are_reported_and_trained_past(studio, folder):
    (folder / "studio.model").write_bytes((folder / "studio.model").read_bytes()[:100])
    (folder / "one/bad.wav").write_text("this is only some text")
    state = studio.ask("GET", "state")
    assert state["model"] is None and "truncated" in state["training"]["error"]
    run = studio.train()
    assert run["error"] is None and "bad.wav" in run["warnings"][0]
    assert model_state(studio) == {"words": 2, "takes": 6, "stale": False}


def test_the_notes_account_for_every_recording_that_cannot_be_used(studio, folder):
    (folder / "_unknown_").mkdir()
    for number in range(13):
        (folder / f"_unknown_/{number}.wav").write_text("this is only some text")
    *named, rest = studio.train()["notes"]
    assert len(named) == 10 and rest == "and 3 more that cannot be used"


def test_a_failed_training_keeps_the_model(studio, folder):
    (folder / "two").mkdir()
    (folder / "two/bad.wav").touch()
    assert "no usable clip is left of 'two'" in studio.train()["error"]
    assert model_state(studio) == {"words": 2, "takes": 6, "stale": True}


def test_a_model_that_cannot_be_saved_can_be_downloaded(studio, tmp_path):
    studio.record("one")
    (tmp_path / "words/studio.model").mkdir()
    assert "download the model" in studio.train()["warnings"][0]
    (tmp_path / "saved").write_bytes(studio.ask("GET", "model"))
    assert recognizer.load(tmp_path / "saved").words == ("one",)


def test_one_training_runs_at_a_time_and_can_be_stopped(studio, folder, monkeypatch):
    before, go, calls, train = studio.ask("GET", "model"), threading.Event(), [], pipeline.train

    def held_back(*arguments, **options):
        calls.append(go.wait())
        return train(*arguments, **options)

    monkeypatch.setattr(pipeline, "train", held_back)
    studio.record("two", "2_awb_0")
    assert studio.ask("POST", "training")["running"] and studio.ask("POST", "training")["running"]
    assert studio.ask("POST", "answer", SIX.read_bytes())["alternatives"][0]["word"] == "six"
    studio.ask("DELETE", "training")
    go.set()
    assert studio.wait()["error"] is None
    assert len(calls) == 1 and studio.ask("GET", "model") == before


def test_nothing_to_train_on_and_nothing_to_try(studio):
    assert "no takes" in studio.ask("POST", "training", status=400)["error"]
    assert "no model" in studio.ask("POST", "answer", SIX.read_bytes(), 400)["error"]
    assert "no model" in studio.ask("GET", "model", status=400)["error"]


def test_the_bar_never_goes_back():
    run, seen = Run(), []
    for report in [("Features", 1, 1), ("Training", 10, 20), ("Calibrating", 1, 5), ("Training", 19, 20)]:
        run.progress(*report)
        seen.append(run.share)
    assert seen[0] < seen[1] < seen[2] == seen[3] and run.stage == "Calibrating"


def test_a_rejected_take_is_heard_once_it_is_kept_among_typed_ones(corpora, house):
    real = (
        clip for clip in load_corpus(corpora / "commands") if (clip.word, clip.split) == ("stop", "train")
    )
    answers = ((clip, house.recognise(clip.path)) for clip in real)
    missed = next(clip for clip, answer in answers if not answer.word and answer.confidence > 0.1)
    typed = list(synthetic_clips(["stop", "computer"], voices=6))
    assert pipeline.train([*typed, missed], OPTIONS, jobs=1, warn=print).recognise(missed.path).word == "stop"
