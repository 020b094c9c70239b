import threading
from unittest import mock

import pytest

from recognizer import RecognizerError, Result
from recognizer.outputs import Outputs, dispatch
from recognizer.outputs.base import Output
from tests.servers import wait_until


class Recorder(Output):
    name = "the recorder"

    def __init__(self, stuck=False):
        self.words, self.begun, self.closed, self.free = [], [], False, threading.Event()
        if not stuck:
            self.free.set()

    def send(self, result, seconds):
        self.begun.append(result.word)
        self.free.wait()
        if result.word == "bad":
            raise OSError(28, "No space left")
        self.words.append(result.word)

    def close(self):
        self.closed = True


def send(outputs, *words):
    for word in words:
        outputs.send(Result(word, 0.9, 0, 1, ()))


def test_words_arrive_in_order_and_a_failure_costs_one_warning():
    output, warnings, words = Recorder(), [], list(map(str, range(50)))
    with Outputs(output, warn=warnings.append) as outputs:
        send(outputs, *words[:9], "bad", None, *words[9:])
    assert output.words == words and output.closed
    assert warnings == ["the recorder failed for 'bad': No space left"]


def test_a_stuck_output_holds_up_neither_the_listener_nor_another_and_is_waited_for():
    stuck, other = Recorder(stuck=True), Recorder()
    with Outputs(stuck, other, time_limit=600) as outputs:
        send(outputs, "a", "b")
        wait_until(lambda: other.words == ["a", "b"])
        threading.Timer(0.1, stuck.free.set).start()
    assert stuck.words == ["a", "b"]


def test_one_that_never_returns_is_left_behind_and_never_run_twice_at_once():
    stuck, warnings = Recorder(stuck=True), []
    with Outputs(stuck, time_limit=0.02, warn=warnings.append) as outputs:
        send(outputs, "a", "b")
    assert stuck.begun == ["a"] and "over 0.02 s" in warnings[0] and "still busy" in warnings[1]
    stuck.free.set()


@pytest.mark.parametrize(("live", "sent"), [(True, "abc"), (False, "abcde")])
def test_a_full_queue_loses_words_only_where_the_listener_cannot_wait(monkeypatch, live, sent):
    monkeypatch.setattr(dispatch, "MOST_WAITING", 2)
    stuck, warnings = Recorder(stuck=True), []
    with Outputs(stuck, time_limit=600, live=live, warn=warnings.append) as outputs:
        if not live:
            threading.Timer(0.1, stuck.free.set).start()
        send(outputs, *"abcde")
        stuck.free.set()
    assert "".join(stuck.words) == sent and len(warnings) == 5 - len(sent)


def test_a_warning_that_raises_loses_no_later_word():
    with Outputs(output := Recorder(), warn=mock.Mock(side_effect=BrokenPipeError)) as outputs:
        send(outputs, "bad", "a")
    assert output.words == ["a"]


def test_ctrl_c_waits_for_nothing():
    stuck, warnings = Recorder(stuck=True), []
    with pytest.raises(KeyboardInterrupt), Outputs(stuck, time_limit=600, warn=warnings.append) as outputs:
        send(outputs, "a", "b")
        raise KeyboardInterrupt
    assert stuck.closed and warnings == ["the recorder: stopped with 2 words unfinished"]
    stuck.free.set()


@pytest.mark.parametrize(
    "misuse", [lambda: Outputs(print), lambda: Outputs(time_limit=0), lambda: send(Outputs(), "a")]
)
def test_misuse_is_refused(misuse):
    with pytest.raises(RecognizerError):
        misuse()
