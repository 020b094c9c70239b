import threading

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding import many_clips
from recognizer.decoding.many_clips import recognise_each
from recognizer.errors import RecognizerError


def test_long_clips_go_in_small_batches_and_answers_keep_their_order():
    lengths, batches = [59, 0, 59, 59, 1, 0, 59, 59, *[1] * 56], []

    def load(seconds):
        if not seconds:
            raise RecognizerError("empty")
        return Sound(np.zeros(seconds * 16000, np.float32), 16000)

    def recognise(sounds):
        batches.append([sound.seconds for sound in sounds])
        return batches[-1]

    answers = recognise_each(lengths, load, recognise, jobs=1)
    assert [0 if isinstance(answer, RecognizerError) else answer for answer in answers] == lengths
    assert max(map(sum, batches)) < 125
    assert batches[-1] == [1] * 32


def test_a_thread_that_waits_on_a_pipe_does_not_keep_the_others_from_reading(monkeypatch):
    monkeypatch.setattr(many_clips, "CHUNK", 1)
    both = threading.Barrier(2, timeout=20)

    def load(item):
        both.wait()
        return Sound(np.full(1, item), 8000)

    assert list(recognise_each([1, 2], load, lambda sounds: [sounds[0].samples[0]], jobs=2)) == [1, 2]
