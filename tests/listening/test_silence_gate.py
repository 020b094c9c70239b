import numpy as np
import pytest

from recognizer.listening import detector, propose
from recognizer.listening import silence_gate as lull
from recognizer.listening.live_spectrogram import LiveSpectrogram
from recognizer.listening.noise_floor import NoiseFloor
from recognizer.pretrained.tdnn import Tdnn
from tests.scenes import LEVEL, RATE, laid_out, said

CHUNK = RATE // 50
SAMPLES, SPANS = laid_out(
    [said(word, "m5") for word in "716"], lambda n: np.zeros(round((9 + 0.53 * n) * RATE))
)


def reports(model, samples):
    """Each word, with the seconds that had been read when it came."""
    read = 0

    def chunks():
        nonlocal read
        for read in range(CHUNK, len(samples), CHUNK):
            yield samples[read - CHUNK : read]

    return [(heard, read / RATE) for heard in model.stream(chunks(), RATE)]


def counted(monkeypatch, owner, method):
    """The length of the argument of each call from now on."""
    lengths, original = [], getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda self, x: lengths.append(len(x)) or original(self, x))
    return lengths


def test_a_quiet_room_is_analysed_in_few_steps_and_the_network_rests(pretrained, monkeypatch):
    hops, looks = counted(monkeypatch, Tdnn, "feed"), counted(monkeypatch, NoiseFloor, "follow")
    assert not reports(pretrained, laid_out([], lambda _: np.zeros(60 * RATE))[0])
    assert sum(hops) < 600 and len(looks) < 70  # of 6,000 hops, and some 210 looks


def test_a_quiet_room_is_only_skimmed(pretrained, monkeypatch):
    windows = counted(monkeypatch, LiveSpectrogram, "power")
    assert not reports(pretrained, laid_out([], lambda _: np.zeros(60 * RATE))[0])
    assert sum(windows) < 2700  # of 6,000


def test_a_lull_changes_neither_the_words_nor_their_times_nor_their_delay(either, monkeypatch):
    found = reports(either, SAMPLES)
    monkeypatch.setattr(propose, "LULL_AFTER_SECONDS", np.inf)
    wanted = reports(either, SAMPLES)
    assert [heard.word for heard, _ in found] == [heard.word for heard, _ in wanted] == list("716")
    for (heard, read), (other, due) in zip(found, wanted, strict=True):
        assert (heard.start, heard.end, read) == pytest.approx((other.start, other.end, due), abs=0.09)


def test_the_first_pass_keeps_its_clock_through_the_hops_that_it_skips(either, monkeypatch):
    samples, [span] = laid_out([said("7", "m5")], lambda n: np.zeros(RATE if n else 20 * RATE))
    monkeypatch.setattr(detector, "WORD_PEAK_DB", np.inf)  # so that only the first pass proposes
    monkeypatch.setattr(detector, "LONE_CLICK_DB", np.inf)
    found = [one.stretch for one in propose.proposals(either.decoder, [samples], RATE)]
    best = max(found, key=lambda stretch: stretch.spotted)
    assert best[:2] == pytest.approx(span, abs=0.2)


def test_a_word_that_does_not_end_the_lull_is_only_late(cepstral, monkeypatch):
    monkeypatch.setattr(lull, "ENDING_ENERGY_RATIO", np.inf)
    found = reports(cepstral, SAMPLES)
    assert [heard.word for heard, _ in found] == list("716")
    assert all(read - end < 2.5 for (_, read), (_, end) in zip(found, SPANS, strict=True))


def test_a_word_in_a_stream_that_ends_in_a_lull_is_not_lost(cepstral, monkeypatch):
    monkeypatch.setattr(lull, "ENDING_ENERGY_RATIO", np.inf)
    monkeypatch.setattr(lull, "BATCH_BLOCKS", 1000)
    assert [heard.word for heard, _ in reports(cepstral, SAMPLES)] == list("716")


@pytest.mark.parametrize("hertz", [200, 3500], ids=["a vowel under hiss", "an s under hum"])
def test_a_sound_ends_a_lull_even_where_the_noise_lies_elsewhere(hertz):
    def tone(hertz, level):
        return np.float32(level * np.sin(2 * np.pi * hertz * np.arange(RATE // 10) / RATE))

    noise = 0.5 + (tone(3500, LEVEL) if hertz == 200 else tone(50, 10 * LEVEL))
    quiet = lull.Lull(noise)
    assert quiet.lasts(noise) and not quiet.lasts(noise + tone(hertz, 2 * LEVEL))
