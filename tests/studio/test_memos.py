import numpy as np
import pytest

from recognizer.audio.read import wav_bytes
from recognizer.audio.sound import Sound

SIXES = ["6_awb_0", "6_awb_1"]


@pytest.mark.parametrize(
    ("word", "said", "takes"),
    [
        ("six", SIXES * 2, 4),
        ("six", SIXES * 25, 50),  # over a minute
        ("six", SIXES[:1], 1),
        ("six six", SIXES, 1),
        ("one six", ["1_awb_0", "6_awb_0"] * 3, 3),
        ("digit", ["1_awb_0", "6_f2_0", "4_slt_0", "8_m3_0", "0_rms_0"], 5),
        ("please turn on the kitchen light", SIXES * 2, 4),
        ("please turn on the kitchen light", SIXES, 2),
        ("_unknown_", SIXES * 2, 1),
    ],
)
def test_a_dropped_memo_is_cut_into_its_takes(studio, spoken, word, said, takes):
    assert studio.ask("POST", "takes", wav_bytes(spoken(*said)), word=word, cut="")["added"] == takes
    assert sum(len(list(path.glob("*.wav"))) for path in studio.folder.iterdir()) == takes


def test_the_user_is_told_when_unlike_sounds_stay_one_take(studio, spoken):
    news = studio.ask("POST", "takes", wav_bytes(spoken("1_awb_0", "6_awb_0")), word="six", cut="")
    assert news["added"] == 1 and "2 sounds" in news["doubt"]


def test_a_recording_from_the_microphone_is_one_take(studio, spoken):
    assert studio.ask("POST", "takes", wav_bytes(spoken(*SIXES * 2)), word="six")["added"] == 1


def test_a_long_recording_without_pauses_is_refused(studio):
    tone = wav_bytes(Sound(np.sin(np.arange(61 * 8000)), 8000))
    assert "too few pauses" in studio.ask("POST", "takes", tone, 400, word="six", cut="")["error"]


def test_a_file_that_is_dropped_twice_is_added_once(studio, spoken):
    first, second = (studio.ask("POST", "takes", wav_bytes(spoken(*SIXES)), word="six", cut="") for _ in "12")
    assert (second["added"], second["change"], studio.counts()) == (0, first["change"], {"six": 2})
