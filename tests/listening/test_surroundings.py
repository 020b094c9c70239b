"""Energies every 10 ms: five seconds, a word of half a second at power 1, and 400 ms more."""

import numpy as np
import pytest

from recognizer.listening.surroundings import surroundings

FIRST, END, FAINTEST = 500, 550, 35.0


def around(*sounds, words=()):
    """Each sound is its first hop, its end, and its dB under the word."""
    energy, earlier = np.full(END + 40, 1e-8), np.zeros(END + 40, bool)
    for first, end, under in (*sounds, (FIRST, END, 0)):
        energy[first:end] = 10 ** (-under / 10)
    for first, end in words:
        earlier[first:end] = True
    return surroundings(energy, earlier, FIRST, END, 10.0)


def test_a_lone_word_stands_out_in_every_way_and_is_cut_with_a_margin():
    assert around() == pytest.approx((FAINTEST, FAINTEST, FAINTEST, FIRST - 6, END + 6))


@pytest.mark.parametrize("side", [(400, FIRST), (END, END + 40)])
def test_the_pause_is_that_of_the_louder_side(side):
    assert around((*side, 10)).pause == pytest.approx(10, abs=0.1)


def test_a_sound_shortly_before_spoils_the_silence_and_not_the_pause():
    assert around((410, 430, 10))[:2] == pytest.approx((FAINTEST, 10), abs=0.1)


def test_talk_is_remembered_after_it_has_stopped():
    assert around((50, 350, 6))[:3] == pytest.approx((FAINTEST, FAINTEST, 6), abs=0.1)


def test_brief_sounds_and_earlier_words_are_no_talk():
    assert around((50, 90, 0), (170, 210, 0), (290, 330, 0)).over_talk == pytest.approx(FAINTEST)
    assert around((50, 350, 6), words=[(50, 350)]).over_talk == pytest.approx(FAINTEST)


def test_what_goes_on_from_the_word_is_cut_out_with_it():
    assert around((FIRST - 10, END + 15, 12))[3:] == (FIRST - 16, END + 21)


def test_digital_silence_has_finite_figures():
    assert np.isfinite(surroundings(np.zeros(100), np.zeros(100, bool), 0, 100, 10.0)).all()
