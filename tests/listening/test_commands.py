"""A command is a whole utterance, and a wake word may begin one."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import recognizer
from recognizer.listening.commands import Commands
from recognizer.listening.history import History
from recognizer.listening.judge import Judge
from recognizer.listening.wake import wake_words_of
from recognizer.rejection.streams import Surroundings
from recognizer.rejection.verifier import Verifier
from tests.scenes import FLITE_RATE, in_a_row

ON, LOCK = "turn the lights on", "lock the door"


@pytest.fixture(scope="module")
def unchecked(house):
    """As a model that was stored before there was a spelling check."""
    return replace(house, spelling=None, sentence_spelling=None, verifier=Verifier.fitted("whisper-base"))


@pytest.fixture(params=["house", "unchecked"])
def model(request):
    return request.getfixturevalue(request.param)


def heard(models, *parts, voice="rms", **options):
    samples = in_a_row(1.2, *parts, 1.2, voice=voice)
    return [result.word for result in recognizer.listen(models, [samples], FLITE_RATE, **options)]


@pytest.mark.parametrize("text", [ON, f"{ON} please", "stop, please"])
def test_a_command_is_heard_with_a_closing_please_too(model, text):
    assert heard(model, text) == [text.removesuffix(" please").strip(",")]


@pytest.mark.parametrize(
    ("text", "voice"),
    [
        (f"do not {ON}", "rms"),
        ("don't stop", "slt"),
        (f"{ON} when the film is over", "rms"),
        (f"never {LOCK}", "awb"),
    ],
)
def test_a_command_inside_a_longer_sentence_is_none(model, text, voice):
    assert heard(model, text, voice=voice) == []


def test_a_stream_that_begins_with_the_speaker_does_not_take_them_for_the_room(model):
    samples = in_a_row(0.05, "whatever happens tonight please do not ever", 0.12, "unlock the door", 1)
    assert list(model.stream([samples], FLITE_RATE)) == []


@pytest.mark.parametrize("parts", [("do not", 0.15, ON), (ON, 0.15, "in an hour")], ids=["before", "after"])
def test_a_short_pause_does_not_part_a_command_from_its_sentence(house, parts):
    assert heard(house, *parts) == []


def test_with_the_check_polite_words_may_come_first_and_no_other_word_may_follow(house, unchecked):
    assert heard(house, f"please {ON}") == [ON] and heard(unchecked, f"please {ON}") == []
    assert heard(house, "stop it") == []


def test_a_sound_that_was_rejected_whole_is_not_cut_anew_until_it_passes(house, monkeypatch):
    judge = Judge.__call__

    def doubting(*given):
        judged = judge(*given)
        return judged._replace(result=replace(judged.result, confidence=0.5, start=judged.result.start + 0.2))

    monkeypatch.setattr(Judge, "__call__", doubting)
    assert heard(house, ON) == []


def test_with_no_check_a_slightly_louder_bit_of_talk_gets_no_second_try(house, unchecked):
    def is_tried(model, over_talk):
        history = SimpleNamespace(around=lambda *_: Surroundings(25, 15, 25, over_talk))
        return Commands(model.decoder, history)._stands_out(0, 1)

    assert [is_tried(house, 4), is_tried(unchecked, 4), is_tried(unchecked, 30)] == [True, False, True]


def test_commands_with_short_pauses_between_them_are_all_heard(model):
    assert heard(model, ON, 0.15, "stop", 0.15, ON) == [ON, "stop", ON]


@pytest.mark.parametrize("parts", [["computer", 0.1, ON], [f"computer {ON}"]], ids=["gap", "run together"])
def test_a_command_follows_the_wake_word_in_one_breath(house, parts):
    assert heard(house, *parts, wake="computer") == ["computer", ON]


@pytest.mark.parametrize("voice", ["rms", "slt", "awb"])
def test_the_end_of_a_wake_word_never_turns_a_command_into_its_opposite(house, voice):
    assert heard(house, f"computer {LOCK}", voice=voice, wake="computer") in (
        ["computer"],
        ["computer", LOCK],
    )


def test_a_command_is_not_lost_to_a_wake_word_that_follows_it(house):
    parts = "computer", 0.3, f"{LOCK} please", 0.2, "computer"
    assert heard(house, *parts, wake="computer") == ["computer", LOCK, "computer"]


def test_a_sentence_follows_the_wake_word_of_another_model_in_one_breath(house, timer):
    text = "turn off the light in the office"
    assert heard([house, timer], "computer", 0.1, text, wake="computer") == ["computer", text]


def test_a_sentence_is_not_decoded_while_the_listener_sleeps(house, timer, monkeypatch):
    monkeypatch.setattr(type(timer.decoder), "searched", lambda *_: pytest.fail("it was decoded"))
    assert heard([house, timer], "turn off the light in the office", wake="computer") == []


def test_a_long_pause_does_not_cut_a_sentence(timer):
    assert heard(timer, "set a timer for,", 1.1, "fifteen minutes") == ["set a timer for fifteen minutes"]


def test_a_sentence_is_decoded_once_and_during_the_pause_after_it(timer, monkeypatch):
    samples, decoded_at = in_a_row(1, "set a timer for fifteen minutes", 2), []
    chunks, examined = iter(np.split(samples, range(320, len(samples), 320))), type(timer.decoder).examined

    def noted(*given):
        decoded_at.append(chunks.__length_hint__() / 50)
        return examined(*given)

    monkeypatch.setattr(type(timer.decoder), "examined", noted)
    assert next(timer.stream(chunks, FLITE_RATE)).slots == {"minutes": 15}
    assert len(decoded_at) == 1 and decoded_at[0] - chunks.__length_hint__() / 50 > 0.3


def test_a_pause_that_a_spotted_word_runs_into_is_no_part_of_its_utterance():
    history, energy = History(100, 0.01), np.float32([1e-6] * 200 + [1] * 40 + [1e-6] * 200)
    history.add(np.zeros(len(energy)), energy)
    assert history.trimmed(1.0, 3.5) == pytest.approx((2.0, 2.4), abs=0.02)
    assert history.trimmed(1.9, 2.5) == (1.9, 2.5)  # so little may be a faint consonant


def test_a_wake_word_does_not_wait_for_the_longest_command(house):
    samples = in_a_row(1, "computer", 0.1, ON, 2)
    chunks = iter(np.split(samples, range(320, len(samples), 320)))
    wake = next(recognizer.listen(house, chunks, FLITE_RATE, wake="computer"))
    assert len(samples) / FLITE_RATE - chunks.__length_hint__() / 50 - wake.end < 0.5


def test_with_none_named_only_long_single_words_are_wake_words(house):
    assert wake_words_of([house.decoder], anywhere=False) == {"computer"}
    assert wake_words_of([house.decoder], anywhere=True) == {*house.words}
