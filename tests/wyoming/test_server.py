import json
import signal
import socket
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
import zeroconf
from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event, read_event, write_event
from wyoming.info import Describe, Info
from wyoming.ping import Ping
from wyoming.wake import Detect

from benchmarks.satellite import served
from recognizer.audio.sound import Sound
from recognizer.wyoming import connection, discovery, server, session
from recognizer.wyoming.offer import Offer
from recognizer.wyoming.server import Server
from tests.scenes import FLITE_RATE, RATE, by_flite, in_a_row, laid_out, said
from tests.servers import PATIENCE, port_of, process, running, wait_until


class Client:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE)
        self.file = self.socket.makefile("rwb")

    def send(self, *events):
        for event in events:
            write_event(event if isinstance(event, Event) else event.event(), self.file)

    def receive(self):
        event = read_event(self.file)
        return event and (event.type, event.data)

    def answers(self, *events):
        """All that these events bring."""
        self.send(*events, Ping())
        return list(iter(self.receive, ("pong", {"text": None})))

    def close(self):
        with suppress(OSError):
            self.file.close()
        self.socket.close()


def chunks(digits, rate=RATE, width=2, channels=1, first_ms=None):
    """Their size is no whole number of samples."""
    samples = Sound(laid_out([said(digit, "m5") for digit in digits])[0], RATE).at(rate).repeat(channels)
    wide = np.int32(2**30 * samples / max(abs(samples).max(), 0.1)).view(np.uint8).reshape(-1, 4)
    content, size = (wide[:, 4 - width :] ^ np.uint8(128 * (width == 1))).tobytes(), 1001
    stamps = (
        first_ms and first_ms + 1000 * at // (rate * width * channels) for at in range(0, len(content), size)
    )
    return [AudioChunk(rate, width, channels, content[n * size :][:size], ms) for n, ms in enumerate(stamps)]


def names(answers):
    return [data.get("name", kind) for kind, data in answers]


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def connect(cepstral, warnings):
    """To a server whose wake words are 7 and 6, and whose commands are 0 and 1."""
    with (
        running(Server("tcp://127.0.0.1:0", Offer([cepstral], ["7", "6"]), warnings.append)) as own,
        ExitStack() as stack,
    ):

        def connected():
            stack.callback((client := Client(own.port)).close)
            return client

        yield connected


def test_it_describes_its_wake_words_and_its_speech_to_text(connect, cepstral):
    [answer] = connect().answers(Describe(), Event("from-a-later-release"))
    info = Info.from_event(Event(*answer))
    assert [model.name for model in info.wake[0].models] == ["7", "6"]
    assert {"en", "de", "ar", "zh"} <= {*info.asr[0].models[0].languages}
    assert (
        not Offer([cepstral], []).info.data["wake"] and not Offer([cepstral], cepstral.words).info.data["asr"]
    )


@pytest.mark.parametrize(("wanted", "found"), [(None, ["7", "6"]), (["6"], ["6"]), (["0"], ["not-detected"])])
def test_it_detects_the_wake_words_that_were_asked_for(connect, wanted, found):
    assert (
        names(connect().answers(Detect(wanted), AudioStart(RATE, 2, 1), *chunks("706"), AudioStop())) == found
    )


@pytest.mark.parametrize("first_ms", [None, 10**12])
def test_a_detection_comes_at_once_and_in_the_clients_time(connect, first_ms):
    [(_, detection)] = connect().answers(*chunks("7", first_ms=first_ms))
    assert 0 < detection["timestamp"] - (first_ms or 0) - 1000 * (1 + len(said("7", "m5")) / RATE) < 600


def test_a_satellite_repeats_detect_and_sends_no_start(connect):
    sound = chunks("7")
    middle = len(sound) // 2
    assert names(
        connect().answers(Detect(), Detect(), *sound[:middle], Detect(["7"]), *sound[middle:], *chunks("67"))
    ) == ["7", "7"]


def test_one_connection_serves_in_turn(connect):
    client = connect()
    for digits, text in [("1", "1"), ("", ""), ("3", ""), ("7", ""), ("701", "0 1")]:
        answers = client.answers(Transcribe(), AudioStart(RATE, 2, 1), *chunks(digits), AudioStop())
        assert answers == [("transcript", {"text": text})]
    assert client.answers(Transcribe(), AudioStop()) == [("transcript", {"text": ""})]
    assert names(client.answers(Detect(), *chunks("7"), *chunks("6", rate=16_000))) == ["7", "6"]
    assert client.answers(Transcribe(), *chunks("0"), AudioStop()) == [("transcript", {"text": "0"})]


def test_clients_stream_at_once_each_in_its_own_format(connect, warnings):
    def found(client, layout):
        return names(client.answers(*chunks("76", *layout), AudioStop()))

    layouts = [(8000, 1, 1), (16_000, 2, 2), (44_100, 3, 1), (48_000, 4, 3)]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(found, [connect() for _ in layouts], layouts)) == [["7", "6"]] * 4
    assert not warnings


def line(**header):
    return json.dumps(header).encode() + b"\n"


RUBBISH = {
    "text": b"GET / HTTP/1.1\r\n\r\n",
    "bytes": bytes(range(128, 256)) + b"\n",
    "a list": b"[1]\n",
    "deep": b"[" * 60_000 + b"\n",
    "no type": line(data={}),
    "odd data": line(type="detect", data=[1]),
    "odd names": line(type="detect", data={"names": 3}),
    "odd length": line(type="ping", payload_length="much"),
    "long header": b"x" * (connection.MAX_HEADER_BYTES + 1),
    "long data": line(type="ping", data_length=2**40),
    "long audio": line(type="audio-chunk", payload_length=connection.MAX_PART_BYTES + 1),
    "odd text": line(type="ping", data={"text": "\ud800"}),
    "odd channels": line(type="audio-chunk", data={"rate": 8000, "width": 2, "channels": True}),
    "no format": line(type="audio-chunk"),
    "no rate": line(type="audio-chunk", data={"rate": 0, "width": 2, "channels": 1}),
    "too wide": line(type="audio-chunk", data={"rate": 8000, "width": 5, "channels": 1}),
}


@pytest.mark.parametrize("name", RUBBISH)
def test_rubbish_is_refused_and_harms_no_other_client(connect, warnings, name):
    good, bad, sound = connect(), connect(), chunks("7")
    good.send(*sound[:20])
    bad.socket.sendall(RUBBISH[name])
    assert bad.receive()[0] == "error" and bad.receive() is None
    assert names(good.answers(*sound[20:])) == ["7"] and len(warnings) == 1


def test_a_client_past_the_limit_is_refused_until_one_hangs_up(connect, warnings):
    clients = [connect() for _ in range(server.MAX_CLIENTS)]
    assert all(client.answers(Describe()) for client in clients)
    assert [connect().receive()[0] for _ in range(2)] == ["error"] * 2 and len(warnings) == 1
    clients[0].socket.sendall(line(type="audio-chunk", payload_length=100) + b"half")
    clients[0].close()

    def is_served():
        with suppress(OSError):
            (client := connect()).send(Ping())
            return client.receive() == ("pong", {"text": None})

    assert wait_until(is_served) and len(warnings) == 1


@pytest.fixture
def clock(monkeypatch):
    """The connections' clock. It stands still, and each reading moves it on by its `step`."""
    own = SimpleNamespace(now=1.0, step=0.0)

    def read():
        own.now += own.step
        return own.now

    monkeypatch.setattr(connection, "monotonic", read)
    return own


def test_a_client_that_stalls_loses_its_place(connect, clock):
    clock.step = connection.TIMEOUT_SECONDS
    (client := connect()).socket.sendall(b'{"type": ')
    assert "stalled" in client.receive()[1]["text"] and client.receive() is None


def test_a_silent_client_keeps_its_place_until_another_needs_it(connect, clock, monkeypatch):
    monkeypatch.setattr(server, "MAX_CLIENTS", 1)
    assert (silent := connect()).answers(Describe())
    clock.now += 2 * connection.TIMEOUT_SECONDS
    assert silent.answers(Describe()) and connect().receive()[0] == "error"
    clock.now += 2 * connection.TIMEOUT_SECONDS
    assert connect().answers(Describe()) and silent.receive() is None


def test_the_command_serves_until_sigterm(cepstral, tmp_path):
    cepstral.save(tmp_path / "m.model")
    with process("serve", "-m", tmp_path / "m.model", "--wake", "7", "--uri", "tcp://127.0.0.1:0") as serve:
        client = Client(port_of(serve))
        assert names(client.answers(*chunks("17"))) == ["7"]
        serve.send_signal(signal.SIGTERM)
        assert serve.wait(PATIENCE) == 0 and not serve.stderr.read() and client.receive() is None
        client.close()


@pytest.mark.parametrize("public", [False, True])
def test_off_loopback_it_warns_and_announces_itself(command, monkeypatch, public):
    """The server is on loopback all the same, and zeroconf sends nothing."""
    monkeypatch.setattr(zeroconf, "Zeroconf", responder := mock.Mock())
    monkeypatch.setattr(Server, "serve_forever", lambda self: None)
    if public:
        monkeypatch.setattr(discovery, "is_loopback", lambda host: False)
    said = command("serve", "-m", "digits-mfcc", "--uri", "tcp://127.0.0.1:0").stderr
    assert ("no authentication" in said) == responder.called == responder.return_value.close.called == public
    if public:
        [info] = responder.return_value.register_service.call_args.args
        assert info.type == "_wyoming._tcp.local." and f"{info.parsed_addresses()[0]}:{info.port}" in said


def test_a_failed_announcement_costs_a_warning(monkeypatch, warnings):
    monkeypatch.setattr(zeroconf, "Zeroconf", mock.Mock(side_effect=OSError("no multicast")))
    with discovery.announced("127.0.0.1", 10400, warnings.append):
        assert "by hand" in wait_until(lambda: warnings)[0]


def test_the_routed_address_is_announced_also_when_it_comes_late(monkeypatch, warnings):
    """The sockets are mocks. `make home-assistant` tries it on real interfaces."""
    monkeypatch.setattr(zeroconf, "Zeroconf", responder := mock.Mock())
    monkeypatch.setattr(discovery, "CHECK_SECONDS", 0.01)
    monkeypatch.setattr(discovery, "socket", sockets := mock.MagicMock(gethostname=lambda: "pi"))
    probe, addresses = sockets.socket.return_value.__enter__.return_value, ["127.0.0.1", ("::1", 0, 0)]
    probe.connect.side_effect, probe.getsockname.return_value = OSError("no route"), ("192.0.2.7", 1)
    sockets.socket.return_value.__exit__.return_value = False
    adapters = lambda: [mock.Mock(ips=[mock.Mock(ip=ip) for ip in addresses])]  # noqa: E731
    monkeypatch.setattr(discovery.ifaddr, "get_adapters", adapters)
    with discovery.announced("0.0.0.0", 10400, warnings.append):
        assert "no IPv4 address yet" in wait_until(lambda: warnings)[0] and not responder.called
        addresses += ["172.17.0.1", "192.0.2.7"]
        wait_until(lambda: responder.called)
        probe.connect.side_effect = None
        wait_until(lambda: responder.call_args.kwargs == {"interfaces": ["192.0.2.7"]})
    assert responder.return_value.close.call_count == responder.call_count == 2


@pytest.mark.parametrize(
    ("own", "listed"), [("pt-br", ["pt"]), ("cmn", ["cmn", "zh"]), ("yue", ["yue", "zh-HK"])]
)
def test_it_announces_the_language_of_a_model_that_knows_it(cepstral, own, listed):
    def languages(*models):
        return Info.from_event(Offer(models, []).info).asr[0].models[0].languages

    assert languages(knows := replace(cepstral, language=own)) == listed
    assert {"en", "gsw", "yue"} <= {*languages(knows, cepstral)}


def test_an_address_that_cannot_be_served_is_refused(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for uri in [
            f"tcp://127.0.0.1:{taken.getsockname()[1]}",
            "10400",
            "tcp://127.0.0.1",
            "tcp://127.0.0.1:99999",
        ]:
            assert f"{uri}: " in command("serve", "-m", "digits-mfcc", "--uri", uri, code=1).stderr


def test_a_sentence_is_transcribed_whole(timer, warnings):
    text = "set a timer for twenty minutes"
    samples, rate = by_flite(text)
    audio = AudioChunk(rate, 2, 1, np.int16(2**14 * np.pad(samples, rate // 2)).tobytes())
    with running(Server("tcp://127.0.0.1:0", Offer([timer], []), warnings.append)) as own:
        answers = (client := Client(own.port)).answers(Transcribe(), audio, AudioStop())
        client.close()
    assert [(kind, data["text"]) for kind, data in answers] == [("transcript", text)]


@pytest.mark.parametrize(
    "resent", [0, 3200, 20_000], ids=["as Home Assistant", "overlap", "with the wake word"]
)
def test_a_command_in_one_breath_is_heard_from_the_audio_after_the_detection(house, resent):
    samples = in_a_row(1, "computer", 0.0, "turn the lights on", 0.5)
    with served(Offer([house], ["computer"])) as satellite:
        end = satellite.detected(samples)
        assert 0.2 < (end - len(in_a_row(1, "computer"))) / FLITE_RATE < 0.5
        assert satellite.transcript(samples[end - resent :]) == "turn the lights on"
        assert satellite.transcript(samples[end:]) == ""  # with no handover, its start is lost
        assert satellite.detected(samples) and satellite.detected(samples)  # as two satellites
        assert satellite.transcript(samples[end:]) == ""


def test_a_transcript_has_all_its_words_up_to_a_stated_limit(connect, monkeypatch, warnings):
    [(_, transcript)] = connect().answers(Transcribe(), *chunks("01" * 52), AudioStop())
    assert transcript["text"].split() == list("01" * 52)
    monkeypatch.setattr(session, "MOST_WORDS", 2)
    with suppress(OSError):
        connect().send(Transcribe(), *chunks("010"), AudioStop())
    wait_until(lambda: warnings)
    assert "over 2 words" in warnings.pop()


def test_audio_to_transcribe_is_never_taken_for_live(connect):
    with mock.patch.object(session.streams, "listen", wraps=session.streams.listen) as listen:
        connect().answers(Transcribe(), *chunks("0"), AudioStop())
    assert listen.call_args.kwargs["live"] is False


def test_a_connection_is_freed_without_the_garbage_collector():
    with socket.socket() as unused:
        freed = weakref.ref(connection.Connection(unused))
    assert freed() is None
