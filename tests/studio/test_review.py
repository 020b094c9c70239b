from dataclasses import replace

import numpy as np

import recognizer
from recognizer.audio.read import wav_bytes
from recognizer.audio.sound import Sound


def review_with(studio, folder, **about):
    model = recognizer.load(folder / "studio.model")
    replace(model, about=model.about | about).save(folder / "studio.model")
    return studio.ask("GET", "state")["review"]


def test_the_worst_confusion_comes_first_and_is_what_to_record_next(studio, folder):
    confusions = [["one", "six", 1], ["six", "one", 2]]
    held_out = {"correct": 3, "total": 6, "new_speakers": False, "confusions": confusions}
    review = review_with(studio, folder, held_out=held_out)
    assert review["accuracy"].items() >= {"correct": 3, "total": 6, "on": "takes"}.items()
    assert review["confusions"][0] == {"said": "six", "heard": "one", "times": 2}
    assert [(advice["word"], advice["reason"]) for advice in review["advice"]] == [
        ("unrecorded", "has no takes yet"),
        ("six", "gets mixed up"),
        ("one", "gets mixed up"),
    ]


def test_advice_goes_from_few_takes_to_sounds_of_no_word(studio, folder):
    studio.ask("DELETE", "words", word="unrecorded")
    for _ in range(2):
        studio.record("one")
    review = review_with(studio, folder, held_out=None)
    assert review["accuracy"] is None
    assert [advice["word"] for advice in review["advice"]] == ["six", "_unknown_"]
    assert review["advice"][0]["reason"] == "has only 3 recorded takes"


def test_a_doubtful_take_is_named_once_until_it_is_dealt_with(studio, folder):
    hiss = Sound(np.random.default_rng(0).normal(0, 0.01, 16_000), 16_000)
    studio.ask("POST", "takes", wav_bytes(hiss), word="six")
    run = studio.train()
    assert run["warnings"] and not run["notes"]
    [doubt] = studio.ask("GET", "state")["review"]["doubts"]
    assert doubt["key"] == studio.takes("six")[0]["key"] and "no word" in doubt["reason"]
    assert not studio.ask("PATCH", f"takes/{doubt['key']}", word="_unknown_")["review"]["doubts"]


def test_doubts_past_those_that_are_printed_are_listed_and_give_no_note(studio, folder):
    for seed in range(11):
        hiss = Sound(np.random.default_rng(seed).normal(0, 0.01, 16_000), 16_000)
        studio.ask("POST", "takes", wav_bytes(hiss), word="six")
    run = studio.train()
    assert run["warnings"][-1] == "and 1 more doubtful takes" and not run["notes"]
    assert len(studio.ask("GET", "state")["review"]["doubts"]) == 11


def test_a_doubt_never_points_at_a_namesake(studio, folder, corpus_of):
    corpus_of("six/ann/1.wav", "six/bob/1.wav")
    doubt = {"take": "1.wav", "word": "six", "reason": "is odd", "left_out": False}
    assert review_with(studio, folder, doubtful=[doubt])["doubts"] == [doubt | {"key": None}]
