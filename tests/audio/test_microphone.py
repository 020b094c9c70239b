import sys
from functools import partial
from unittest import mock

import numpy as np
import pytest

from recognizer.audio import microphone
from recognizer.errors import RecognizerError
from tests.microphone import playing

open_microphone = partial(microphone.open_microphone, note=print, warn=pytest.fail)


@pytest.fixture
def sounddevice(monkeypatch):
    module = mock.Mock(PortAudioError=type("PortAudioError", (Exception,), {}))
    module.query_devices.return_value = {
        "name": "Mic",
        "default_samplerate": 48000.0,
        "max_input_channels": 8,
    }
    monkeypatch.setitem(sys.modules, "sounddevice", module)
    return module


def test_the_microphone_is_heard_until_it_is_unplugged(sounddevice):
    block = np.float32(np.sin(np.arange(1920))[:, None] * [0, 0.5])
    device = playing(sounddevice, [block])
    with open_microphone() as (rate, chunks):
        assert rate == 48000
        np.testing.assert_array_equal(next(chunks), block[:, 1])
        with pytest.raises(RecognizerError, match=r"microphone: .*unplugged"):
            next(chunks)
    device.close.assert_called_once()


def test_no_microphone(sounddevice):
    sounddevice.query_devices.side_effect = sounddevice.PortAudioError("Error querying device -1")
    with pytest.raises(RecognizerError, match="no input device"), open_microphone():
        pass


@pytest.mark.parametrize(("error", "advice"), [(OSError, "PortAudio"), (ImportError, r"\[mic\]")])
def test_a_missing_library_is_named(error, advice, monkeypatch):
    monkeypatch.setattr("recognizer.errors.import_module", mock.Mock(side_effect=error))
    with pytest.raises(RecognizerError, match=advice), open_microphone():
        pass


def test_dropped_sound_gets_one_warning_and_listening_goes_on(sounddevice):
    block, warnings = np.full((1920, 2), 0.1, np.float32), []
    playing(sounddevice, [block] * 3, overflowed=(1, 2))
    with open_microphone(warn=warnings.append) as (_, chunks):
        assert [len(next(chunks)) for _ in range(3)] == [1920] * 3 and len(warnings) == 1
    assert "dropped" in warnings[0] and "arecord" in warnings[0]


def test_the_capture_never_waits_for_the_listener_and_keeps_a_minute(sounddevice):
    blocks, warnings = [np.full((1920, 2), n / 2000, np.float32) for n in range(1, 1511)], []
    playing(sounddevice, blocks)  # all come before the first is read
    with open_microphone(warn=warnings.append) as (_, chunks):
        firsts = [next(chunks)[0] for _ in range(1500)]
    assert firsts == [block[0, 0] for block in blocks[:1500]] and len(warnings) == 1


def test_any_channel_of_the_device_can_be_picked(sounddevice):
    playing(sounddevice, [np.float32([range(6)] * 1920)])
    with open_microphone(channel=5) as (_, chunks):
        assert set(next(chunks)) == {5} and sounddevice.InputStream.call_args.kwargs["channels"] == 6
    with (
        pytest.raises(RecognizerError, match="Mic has no channel 8, only the channels 0 to 7"),
        open_microphone(channel=8),
    ):
        pass
