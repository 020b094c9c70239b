"""A slow machine, on a made-up clock: decoding and proposing take as long as the test says."""

import numpy as np
import pytest

from recognizer.listening import judge, pace, propose, streams
from tests.scenes import RATE, laid_out, said, talk

CHUNK = RATE // 10
SAMPLES, SPANS = laid_out([said("7", "m5")] * 12, lambda n: np.pad(talk(2, n), (RATE // 2, 3 * RATE // 2)))


class Machine:
    def __init__(self, monkeypatch, decoding, proposing):
        self.now, self.lags, self.warnings = 0.0, [], []
        for module in (pace, streams):
            monkeypatch.setattr(module, "monotonic", lambda: self.now)
        for owner, name, seconds in [
            (judge.Judge, "__call__", decoding),
            (propose.Proposer, "feed", proposing),
        ]:
            monkeypatch.setattr(owner, name, self._slowed(getattr(owner, name), seconds))

    def _slowed(self, method, seconds):
        def slow(*arguments):
            self.now += seconds
            return method(*arguments)

        return slow

    def microphone(self):
        for end in range(CHUNK, len(SAMPLES), CHUNK):
            self.now = max(self.now, end / RATE)
            self.lags.append(self.now - end / RATE)
            yield SAMPLES[end - CHUNK : end]

    def heard(self, model, chunks, **options):
        words = streams.listen(
            [model.decoder], chunks, RATE, anywhere=True, warn=self.warnings.append, **options
        )
        return [heard.as_result() for heard in words]


@pytest.fixture(scope="module")
def at_leisure(cepstral):
    return list(cepstral.stream([SAMPLES], RATE, anywhere=True))


def test_a_machine_that_keeps_up_loses_nothing(cepstral, at_leisure, monkeypatch):
    machine = Machine(monkeypatch, decoding=0.2, proposing=0.01)
    assert machine.heard(cepstral, machine.microphone()) == at_leisure and not machine.warnings


def test_a_slow_one_drops_its_weakest_proposals_and_says_so_once(cepstral, monkeypatch):
    monkeypatch.setattr(pace, "SKIP_LAG_SECONDS", np.inf)
    machine = Machine(monkeypatch, decoding=1.5, proposing=0.01)
    found = machine.heard(cepstral, machine.microphone())
    assert len(machine.warnings) == 1 and "too slow" in machine.warnings[0]
    assert max(machine.lags) < 9 and len(found) > len(SPANS) / 2


def test_one_that_cannot_even_propose_skips_sound_and_keeps_the_time(cepstral, monkeypatch):
    machine = Machine(monkeypatch, decoding=0, proposing=0.12)
    found = machine.heard(cepstral, machine.microphone(), live=True)
    assert max(machine.lags) < 8 and len(machine.warnings) == 1 and found[-1].start > 30
    assert sum(any(abs(one.end - end) < 0.2 for _, end in SPANS) for one in found if one.start > 20) >= 3


def test_a_stall_in_reading_does_not_hide_the_lag(cepstral, monkeypatch):
    machine = Machine(monkeypatch, decoding=0, proposing=0.12)

    def stalling():
        for number, chunk in enumerate(machine.microphone()):
            machine.now += 0.06 * (number % 15 == 0)
            yield chunk

    machine.heard(cepstral, stalling(), live=True)
    assert max(machine.lags) < 11 and len(machine.warnings) == 1


def test_a_file_is_heard_whole_however_slowly(cepstral, at_leisure, monkeypatch):
    machine = Machine(monkeypatch, decoding=5, proposing=1)
    assert machine.heard(cepstral, np.array_split(SAMPLES, 500)) == at_leisure and not machine.warnings


@pytest.mark.parametrize("live", [None, False])
def test_a_file_on_a_disk_that_stalls_is_heard_whole(cepstral, at_leisure, monkeypatch, live):
    machine = Machine(monkeypatch, decoding=5, proposing=0)

    def stalling():
        for number, chunk in enumerate(np.array_split(SAMPLES, 40)):
            machine.now += 1.5 * (number == 1 or live is False)
            yield chunk

    assert machine.heard(cepstral, stalling(), live=live) == at_leisure and not machine.warnings
