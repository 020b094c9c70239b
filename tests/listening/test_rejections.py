import numpy as np

from recognizer.decoding.result import Result
from recognizer.listening.rejections import Rejections
from recognizer.listening.streams import listen
from tests.scenes import RATE, laid_out, said


def test_each_rejected_sound_is_told_once_and_the_words_stay_the_same(pretrained):
    samples, spans = laid_out([said(word, "m5") for word in "2739"])
    told = []
    words = list(listen(pretrained.decoder, [samples], RATE, rejected=told.append))
    assert words == list(pretrained.stream([samples], RATE)) and [r.word for r in words] == ["7"]
    assert all(r.word is None and r.confidence < pretrained.threshold and r.alternatives for r in told)
    middles = [(result.start + result.end) / 2 for result in told]
    np.testing.assert_allclose(middles, np.mean(spans, axis=1)[[0, 2, 3]], atol=0.2)


def test_every_listener_tells_of_a_word_that_falls_short(either):
    samples, _ = laid_out([said("7", "m5")])
    for anywhere in (False, True):
        told = []
        assert not list(
            listen(either.decoder, [samples], RATE, threshold=1, anywhere=anywhere, rejected=told.append)
        )
        assert [result.alternatives[0].word for result in told] == ["7"]


def test_of_several_cuts_the_likeliest_is_told_and_none_of_a_word():
    cuts = [Result(None, 0.1, 1, 2, ()), Result(None, 0.3, 1.2, 2, ()), Result(None, 0.2, 1.1, 2.1, ())]
    word = [Result(None, 0.1, 3, 3.5, ()), Result("go", 0.9, 3, 4, ()), Result(None, 0.1, 3.5, 4, ())]
    told = []
    assert list(Rejections(told.append, RATE).words(cuts + word)) == [word[1]]
    assert told == [cuts[1]]


def test_a_sound_is_told_while_the_stream_goes_on(cepstral):
    samples, _ = laid_out([said("7", "m5")], lambda n: np.zeros(RATE * (1 + 4 * n)))
    chunks, left = iter(np.array_split(samples, 64)), []
    list(listen(cepstral.decoder, chunks, RATE, threshold=1, rejected=lambda _: left.extend(chunks)))
    assert len(left) > 30
