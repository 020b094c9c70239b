"""Pipes with no header, in the format that they are taken for and in others."""

import io

import numpy as np
import pytest
import soundfile

import recognizer.audio.raw
from recognizer.audio.pitch import pitch
from recognizer.audio.raw import FIRST_SPANS, OTHER_TYPES, SPAN_SAMPLES, watched
from recognizer.audio.sound import Sound
from tests.scenes import RATE, laid_out, said


def speech(voice="m5", rate=16_000):
    return Sound(laid_out([said(digit, voice) for digit in "0190190"])[0], RATE).at(rate)


def raw(samples, subtype="PCM_16", endian="LITTLE"):
    soundfile.write(file := io.BytesIO(), samples.clip(-1, 1), 16_000, subtype, endian, "RAW")
    return file.getvalue()


@pytest.fixture
def told(command, cepstral, tmp_path):
    cepstral.save(model := tmp_path / "m.model")
    return lambda content, *flags: command(
        "listen", "-m", model, "-", *flags, stdin=content
    ).stderr.splitlines()


@pytest.mark.parametrize("voice", ["m5", "rms", "slt"])
@pytest.mark.parametrize("hum", [0, 0.02])
def test_a_line_says_what_the_pipe_is_taken_for(told, voice, hum):
    samples = speech(voice)
    [line] = told(raw(samples + hum * np.sin(2 * np.pi * 50 * np.arange(len(samples)) / 16_000)))
    assert "standard input" in line and "signed 16-bit little-endian mono PCM at 16000 Hz" in line


def test_a_given_rate_or_a_header_needs_no_line(told):
    soundfile.write(wav := io.BytesIO(), speech(rate=48_000), 48_000, format="WAV")
    assert told(raw(speech(rate=48_000)), "--rate", 48_000) == told(wav.getvalue()) == []


@pytest.mark.parametrize(("kind", "name"), OTHER_TYPES.items())
def test_another_type_of_sample_is_named(told, kind, name):
    doubts = [line for line in told(raw(speech(), *kind), "--rate", 16_000) if "standard input" in line]
    assert len(doubts) == 1 and f"seem to be {name}" in doubts[0]


@pytest.mark.parametrize(("voice", "rate"), [("rms", 44_100), ("slt", 48_000), ("m5", 32_000)])
def test_a_higher_rate_gets_a_warning(told, voice, rate):
    _, warning = told(raw(speech(voice, rate)))
    assert "higher rate" in warning and "--rate" in warning


def test_stereo_and_unsigned_samples_are_named_and_an_offset_is_not(told):
    assert "as in stereo" in told(raw(speech("slt").repeat(2)))[1]
    assert "unsigned 16-bit" in told(np.uint16(32768 + 32767 * speech()).tobytes())[1]
    assert len(told(raw(speech() + 0.3))) == 1


def test_loud_sound_in_the_right_format_is_not_doubted(told):
    assert not any("seem to be" in line for line in told(raw(40 * speech())))


def test_no_pitch_is_sought_in_a_quiet_room(monkeypatch):
    sought = []
    monkeypatch.setattr("recognizer.audio.raw.pitch", lambda *given: sought.append(1) or pitch(*given))
    room = np.random.default_rng(0).normal(0, 1e-3, 5 * SPAN_SAMPLES).astype(np.float32)
    room[1000:1400] *= 50  # a knock
    assert len(list(watched(iter([room]), 16_000, print))) == 1 and len(sought) == 1


def test_a_room_that_stays_quiet_is_left_alone_until_a_voice_comes(monkeypatch):
    examined, warnings, pitches = [], [], recognizer.audio.raw._pitches
    monkeypatch.setattr(recognizer.audio.raw, "_pitches", lambda sound: examined.append(1) or pitches(sound))
    room = np.random.default_rng(0).normal(0, 1e-3, 3 * FIRST_SPANS * SPAN_SAMPLES).astype(np.float32)
    chunks = watched(iter([room, speech(rate=48_000)]), 16_000, warnings.append)
    assert next(chunks) is room and len(examined) == FIRST_SPANS
    assert list(chunks) and "higher rate" in warnings[0]
