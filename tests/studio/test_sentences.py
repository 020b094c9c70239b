"""Templates in the studio. The browser check trains on them."""

from pathlib import Path

import pytest

from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.load import load_corpus
from recognizer.studio import trainer
from tests.scenes import TIMER
from tests.servers import wait_until

SOUND = (DEMO_CORPUS / "1_awb_0.flac").read_bytes()


def test_the_preview_counts_the_sentences_without_their_skip_words(studio):
    preview = studio.ask("POST", "sentences/preview", TIMER)
    assert (preview["count"], preview["intents"]) == ("14", 2)
    assert {one["intent"] for one in preview["samples"][:2]} == {"Start", "Switch"}
    assert len({one["text"] for one in preview["samples"]}) == 6 and not list(studio.folder.iterdir())


@pytest.mark.parametrize(
    ("right", "wrong", "marked", "cause"),
    [
        ("{minutes}", "{minuets}", '"(set|start) a timer for {minuets} minutes"', "did you mean minutes"),
        ("[the]", "[the", '"turn {state} [the light in the {room}"', "no partner"),
        ("slots:", "slot:", "slot", "unknown key"),
        ("{values: [on, off]}", "{values: []}", "state", "is empty"),
        ("office]", '"(office"]', '"(office"', "no partner"),
        ("language: en", "language: xx", "xx", "no known language"),
        ("  Switch:", "  Start:", "Start", "repeats the key"),
        ("  Switch:", "\tSwitch:", "\t", "is not YAML"),
    ],
)
def test_a_fault_has_its_place(right, wrong, marked, cause, studio):
    text = "# 💡\n" + TIMER.replace(right, wrong)
    preview = studio.ask("POST", "sentences/preview", text)
    assert cause in preview["fault"] and text[slice(*preview["span"])] == marked


def test_each_saving_can_be_undone_and_spares_what_another_program_wrote(studio):
    for text in ("first", "second", "second"):
        studio.ask("PUT", "sentences/templates", text)
    (studio.folder / "_sentences_/sentences.yaml").write_text("by hand")
    studio.ask("PUT", "sentences/templates", "third")
    assert studio.ask("POST", "sentences/undo")["templates"] == "by hand"
    assert [studio.ask("POST", "sentences/undo")["templates"] for _ in range(2)] == ["first", None]
    assert "by hand" in map(Path.read_text, studio.folder.rglob(".undone/sentences.yaml"))


def test_a_kept_sentence_is_written_as_the_templates_do_and_is_no_word(studio):
    studio.record("one")
    studio.ask("PUT", "sentences/templates", TIMER)
    assert "no sentence of" in studio.ask("POST", "sentences/kept", SOUND, 400, word="set a timer")["error"]
    kept = studio.ask("POST", "sentences/kept", SOUND, word="Turn ON the light, in the office!")["kept"]
    assert [clip.word for clip in load_corpus(studio.folder / "_sentences_")] == [kept]
    assert kept == "turn on the light in the office" and studio.counts() == {"one": 1}


def test_nothing_is_trained_before_templates_are_saved(studio):
    assert "no templates" in studio.ask("POST", "sentences/training", status=400)["error"]


def test_a_kept_sentence_that_the_templates_have_lost_is_left_out(studio, monkeypatch, timer):
    given = []
    monkeypatch.setattr(trainer, "train_sentences", lambda *parts, **_: given.append(parts[2]) or timer)
    studio.ask("PUT", "sentences/templates", TIMER)
    studio.ask("POST", "sentences/kept", SOUND, word="turn on the light in the office")
    studio.ask("PUT", "sentences/templates", TIMER.replace("office", "study"))
    studio.ask("POST", "sentences/training")
    wait_until(lambda: not studio.ask("GET", "sentences/training")["running"])
    assert given == [[]] and "in no template" in studio.ask("GET", "sentences/training")["notes"][0]
