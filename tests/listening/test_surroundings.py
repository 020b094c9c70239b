"""Energies every 10 ms: five seconds, a word of half a second at power 1, and 400 ms more."""

import numpy as np
import pytest

from recognizer.listening.surroundings import quantile, surroundings

FIRST, END, SILENT_DB = 500, 550, 35.0


def around(*sounds, words=()):
    """Each sound is its first hop, its end, and its dB under the word."""
    energy, earlier = np.full(END + 40, 1e-8), np.zeros(END + 40, bool)
    for first, end, under in (*sounds, (FIRST, END, 0)):
        energy[first:end] = 10 ** (-under / 10)
    for first, end in words:
        earlier[first:end] = True
    return surroundings(energy, earlier, FIRST, END, 0.01)


def test_a_lone_word_stands_out_in_every_way():
    assert around() == (SILENT_DB,) * 4 and around().is_alone and around().is_quiet


def test_each_side_has_its_own_level():
    found = around((400, FIRST, 10), (END, END + 40, 20))
    assert (found.before, found.after, found.apart) == pytest.approx((10, 20, 10), abs=0.1)


def test_a_sound_shortly_before_spoils_the_silence_and_not_the_pause():
    found = around((430, 460, 10))
    assert (found.before, found.silence) == pytest.approx((SILENT_DB, 10), abs=0.1)
    assert found.is_quiet and not found.is_alone


def test_a_faint_first_sound_is_no_sound_before_the_word():
    assert around((FIRST - 15, FIRST, 18)).is_alone


def test_talk_is_remembered_after_it_has_stopped():
    assert around((50, 350, 6)) == pytest.approx((SILENT_DB, SILENT_DB, SILENT_DB, 6), abs=0.1)


def test_talk_that_has_only_sunk_may_be_behind_the_word():
    assert around((400, FIRST, 25)).is_quiet and not around((50, 350, 6), (350, FIRST, 25)).is_quiet


def test_brief_sounds_and_earlier_words_are_no_talk():
    assert around((50, 90, 0), (170, 210, 0), (290, 330, 0)).over_talk == SILENT_DB
    assert around((50, 490, 6), words=[(50, 490)]).is_alone


def test_steady_noise_is_taken_off():
    assert around((0, END + 40, 6)).is_alone


def test_an_echo_counts_as_sound_after_the_word_though_the_stretch_holds_it():
    def after(decibels_a_second):
        energy = np.full(END + 140, 1e-8)
        energy[FIRST:] += 10 ** (-decibels_a_second / 1000 * (np.arange(190) - 50).clip(0))
        return surroundings(energy, np.zeros(len(energy), bool), FIRST, END + 100, 0.01).after

    assert after(40) == pytest.approx(8, abs=0.5) and after(200) == SILENT_DB


def test_digital_silence_has_finite_figures():
    assert np.isfinite(surroundings(np.zeros(100), np.zeros(100, bool), 0, 100, 0.01)).all()


@pytest.mark.parametrize("count", [1, 2, 11, 100])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
def test_the_quick_quantile_is_numpys(count, share):
    values = np.random.default_rng(count).normal(size=count)
    assert quantile(values, share) == pytest.approx(np.quantile(values, share))
