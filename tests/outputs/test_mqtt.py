"""Against a real mosquitto."""

import json
import re
import threading

import pytest

from recognizer import RecognizerError, Result
from recognizer.outputs import Mqtt, Outputs
from tests.servers import Mosquitto, certificate, wait_until

WORDS = ["lights on", "a/b+#é"]


def heard(word):
    return Result(word, 0.9, 1, 1.5, ())


def announcement(messages):
    return wait_until(lambda: next((m for m in messages if m.topic.startswith("homeassistant/")), None))


def payloads(messages, topic):
    return [message.payload for message in messages if message.topic == topic]


def test_the_broker_gets_the_announcement_and_the_words_also_after_a_restart(tmp_path):
    warnings = []
    with Mosquitto(tmp_path, ("me", "p@ss/word")) as broker:
        output = Mqtt(f"mqtt://me:p%40ss%2Fword@127.0.0.1:{broker.port}", WORDS)
        with Outputs(output, time_limit=60, warn=warnings.append) as outputs:
            for restarts, word in enumerate(WORDS):
                if restarts:
                    broker.stop()
                    wait_until(lambda: warnings)
                    broker.start()
                config = announcement(messages := broker.subscribed())
                entity = json.loads(config.payload)
                assert re.fullmatch(r"homeassistant/event/[\w-]+/\w+/config", config.topic)
                assert entity["event_types"] == WORDS
                outputs.send(heard(word))
                [event] = wait_until(lambda m=messages, topic=entity["state_topic"]: payloads(m, topic))
                assert json.loads(event) == {
                    "event_type": word,
                    "word": word,
                    "confidence": 0.9,
                    "start": 1,
                    "end": 1.5,
                }
                assert payloads(messages, entity["availability_topic"]) == [b"online"]
        wait_until(lambda: b"offline" in payloads(messages, entity["availability_topic"]))
        retained = broker.subscribed()
        wait_until(lambda: len(retained) >= 2)
    assert {message.topic for message in retained} == {config.topic, entity["availability_topic"]}
    assert len(warnings) == 1 and "word" not in warnings[0]


def test_a_word_said_during_a_restart_waits_for_the_broker(tmp_path, monkeypatch):
    warnings, watched, connected = [], threading.Event(), Mqtt._on_connect
    monkeypatch.setattr(Mqtt, "_on_connect", lambda *given: watched.wait() and connected(*given))
    with Mosquitto(tmp_path) as broker:
        broker.stop()
        output = Mqtt(f"mqtt://127.0.0.1:{broker.port}/hall/word", WORDS)
        with Outputs(output, time_limit=60, warn=warnings.append) as outputs:
            outputs.send(heard("lights on"))
            wait_until(lambda: warnings)
            broker.start()
            messages = broker.subscribed()
            watched.set()
        assert wait_until(lambda: payloads(messages, "hall/word")) and len(warnings) == 1


def test_a_wrong_password_is_told_of_and_never_shown(tmp_path):
    warnings = []
    with Mosquitto(tmp_path, ("me", "right")) as broker:
        output = Mqtt(f"mqtt://me:secret@127.0.0.1:{broker.port}", WORDS)
        with Outputs(output, time_limit=0.5, warn=warnings.append) as outputs:
            wait_until(lambda: warnings)
            outputs.send(heard("lights on"))
    assert "Not authorized" in warnings[0] and "'lights on'" in warnings[1] and "secret" not in str(warnings)


def test_two_machines_with_one_name_both_stay_and_one_may_leave(tmp_path):
    warnings = []
    with Mosquitto(tmp_path) as broker:
        messages, url = broker.subscribed(), f"mqtt://127.0.0.1:{broker.port}/hall"
        with Outputs(Mqtt(url, WORDS), warn=warnings.append) as first:
            with Outputs(Mqtt(url, WORDS), warn=warnings.append) as second:
                wait_until(lambda: len(payloads(messages, "hall/status")) >= 2)
                for outputs in (first, second):
                    outputs.send(heard("lights on"))
                wait_until(lambda: len(payloads(messages, "hall")) == 2)
            wait_until(lambda: payloads(messages, "hall/status")[-2:] == [b"offline", b"online"])
    assert not warnings


def test_a_self_signed_certificate_is_named_as_the_cause_and_can_be_trusted(tmp_path, monkeypatch):
    warnings, pem = [], certificate(tmp_path)
    with Mosquitto(tmp_path, pem=pem) as broker:
        url = f"mqtts://127.0.0.1:{broker.port}"
        with Outputs(Mqtt(url, WORDS), warn=warnings.append):
            wait_until(lambda: warnings)
        assert "self-signed" in warnings[0] and "SSL_CERT_FILE" in warnings.pop()
        monkeypatch.setenv("SSL_CERT_FILE", str(pem))
        with Outputs(Mqtt(url, WORDS), warn=warnings.append) as outputs:
            outputs.send(heard("lights on"))
    assert not warnings


@pytest.mark.parametrize("topic", ["a/+", "a/#", "a/%23", "$SYS"])
def test_a_topic_that_cannot_be_published_to_is_refused(topic):
    with pytest.raises(RecognizerError, match="a topic may hold no"):
        Mqtt(f"mqtt://broker/{topic}", WORDS)
