"""The steps of docs/home-assistant.md, under a whole Home Assistant. `make home-assistant` runs this."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from paho.mqtt import publish

import recognizer
from recognizer.cli import main
from recognizer.grammar.sampling import random_sentence
from recognizer.synthesis import espeak
from recognizer.synthesis.voices import Delivery
from tests.home_assistant.instance import OWN_ADDRESS, RATE, URL, lay_out_the_network, started
from tests.scenes import HISS, in_a_row
from tests.servers import Mosquitto, port_of, process, wait_until

pytestmark = pytest.mark.timeout(1200)

GUIDE = (Path(__file__).parents[2] / "docs" / "home-assistant.md").read_text("utf-8")
BY_SENTENCE, BY_MQTT = map(yaml.safe_load, re.findall(r"```yaml\n(alias:.*?)```", GUIDE, re.DOTALL))
WAKE_WORD, LOGIN = "hey jarvis", ("voice", "secret")
LIGHT, LOCK = "light.kitchen", "lock.front_door"
DEVICES = {  # they report no state, so Home Assistant takes each command for done
    LIGHT: {"name": "Kitchen light", "brightness_command_topic": "dim"},
    "light.strip": {"name": "Left (2)", "device": {"identifiers": ["strip"], "name": "Desk strip"}},
    "switch.kettle": {"name": "Kettle"},
    "switch.server": {"name": "Server"},
    LOCK: {"name": "Front door"},
}


def run(*arguments, code=0, **environment):
    done = CliRunner().invoke(main, list(map(str, arguments)), env=environment, catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done.output


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    lay_out_the_network()
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def broker(folder):
    with Mosquitto(folder, LOGIN) as own:
        yield own


@pytest.fixture(scope="module")
def home(folder, broker):
    with started(folder) as own:
        login = dict(zip(("username", "password"), LOGIN, strict=True))
        others = {"set_client_cert": False, "set_ca_cert": "off", "transport": "tcp"}
        own.add_integration(
            "mqtt", {"broker": "127.0.0.1", "port": broker.port, "other_settings": others} | login
        )
        for name, fields in DEVICES.items():
            config = fields | {"unique_id": name, "default_entity_id": name, "command_topic": "device"}
            topic = f"homeassistant/{name.replace('.', '/')}/config"
            publish.single(topic, json.dumps(config), 1, True, "127.0.0.1", broker.port, auth=login)
        wait_until(lambda: DEVICES.keys() <= own.states().keys())
        floor = own.ask("config/floor_registry/create", name="Downstairs")["floor_id"]
        own.ask("config/area_registry/update", area_id="kitchen", aliases=["cuisine"], floor_id=floor)
        aliases = [None, "plafonnier"]
        own.ask("config/entity_registry/update", entity_id=LIGHT, area_id="kitchen", aliases=aliases)
        for name, is_exposed in {LOCK: True, "switch.server": False}.items():
            own.ask(
                "homeassistant/expose_entity",
                assistants=["conversation"],
                entity_ids=[name],
                should_expose=is_exposed,
            )
        yield own


def imported(home, folder, language):
    path = folder / f"{language}.yaml"
    said = run(
        "import-home-assistant", URL, "-o", path, "--language", language, HOME_ASSISTANT_TOKEN=home.token
    )
    run("train", path, "-o", model := path.with_suffix(".model"))
    assert all(
        home.token.encode() not in one for one in (said.encode(), path.read_bytes(), model.read_bytes())
    )
    return model


@pytest.fixture(scope="module")
def models(home, folder):
    run("synthesise", WAKE_WORD, "-o", folder / "wake")
    run("train", folder / "wake", "--features", "pretrained", "-o", folder / "wake.model")
    return ["-m", imported(home, folder, "en"), "-m", folder / "wake.model", "--wake", WAKE_WORD]


def assistant(home, entry, language):
    entities = wait_until(lambda: home.entities_of(entry))
    assert home.ask("stt/engine/list", language=language)["providers"][-1]["supported_languages"] == [
        language
    ]
    unused = dict.fromkeys(("tts_engine", "tts_language", "tts_voice"))
    return home.ask(
        "assist_pipeline/pipeline/create",
        **dict.fromkeys(("name", "language", "conversation_language", "stt_language"), language) | unused,
        conversation_engine="conversation.home_assistant",
        stt_engine=entities["stt"],
        wake_word_entity=entities.get("wake_word"),
        wake_word_id=WAKE_WORD if "wake_word" in entities else None,
    )["id"]


@pytest.fixture(scope="module")
def say(home, models):
    """Says the wake word and a text in one breath, to the server that Home Assistant has discovered."""
    with process("serve", *models, "--uri", "tcp://0.0.0.0:10400") as serve:
        port_of(serve)
        [flow] = wait_until(lambda: home.ask("config_entries/flow/progress"))
        entry = home.finish_flow(flow, {})
        pipeline = assistant(home, entry, "en")
        yield lambda text: home.assist(pipeline, in_a_row(1, WAKE_WORD, 0.1, text, 2.5), "wake_word")


def state(home, name):
    return home.states()[name]["state"]


def reset(home):
    home.http("api/services/light/turn_off", {"entity_id": LIGHT})
    home.http("api/services/lock/unlock", {"entity_id": LOCK})
    assert (state(home, LIGHT), state(home, LOCK)) == ("off", "unlocked")


def test_the_wake_word_and_a_sentence_switch_the_light(home, say):
    reset(home)
    events = say("turn on the kitchen light")
    assert events["wake_word-end"]["wake_word_output"]["wake_word_id"] == WAKE_WORD
    assert (
        events["stt-end"]["stt_output"]["text"] == "turn on the Kitchen light" and state(home, LIGHT) == "on"
    )


def test_the_server_was_discovered_at_its_routed_address(home, say, folder):
    stored = folder / ".storage" / "core.config_entries"
    wait_until(lambda: '"wyoming"' in stored.read_text())
    entries = json.loads(stored.read_text())["data"]["entries"]
    assert next(one["data"]["host"] for one in entries if one["domain"] == "wyoming") == OWN_ADDRESS


def test_a_brightness_is_set_to_the_spoken_number(home, say):
    say("set the kitchen light brightness to forty two percent")
    assert round(home.states()[LIGHT]["attributes"]["brightness"] / 2.55) == 42


def test_a_question_is_answered_and_only_the_command_locks_the_door(home, say):
    reset(home)
    answer = say("is the front door locked")["intent-end"]["intent_output"]["response"]
    assert answer["response_type"] == "query_answer" and state(home, LOCK) == "unlocked"
    assert say("do not lock the front door")["error"] and state(home, LOCK) == "unlocked"
    say("lock the front door")
    assert state(home, LOCK) == "locked"


def understood_by_the_agent(home, model, language):
    grammar, rng = recognizer.load(model).grammar, np.random.default_rng(0)
    assert {"strip", "kettle", "plafonnier", "downstairs"} <= {
        *grammar.words
    } and "server" not in grammar.words
    sentences = [grammar.sentence(random_sentence(grammar.graph, rng)) for _ in range(300)]
    device = home.ask("config/device_registry/list")[0]["id"]  # it stands for a satellite in the kitchen
    home.ask("config/device_registry/update", device_id=device, area_id="kitchen")
    texts = [one.text for one in sentences]
    found = home.ask(
        "conversation/agent/homeassistant/debug", sentences=texts, language=language, device_id=device
    )
    intents = [one and one["match"] and one["intent"]["name"] for one in found["results"]]
    assert not [(one.text, got) for one, got in zip(sentences, intents, strict=True) if got != one.intent]


def test_the_agent_understands_the_imported_sentences(home, models):
    understood_by_the_agent(home, models[1], "en")


def test_a_command_works_in_french(home, folder):
    reset(home)
    model = imported(home, folder, "fr")
    [sound] = espeak.say("allume le plafonnier", [Delivery("own", espeak.languages()["fr"], 1, 1, 1, 1, ".")])
    samples = np.pad(sound.at(RATE), (RATE, 2 * RATE))
    with process("serve", "-m", model, "--uri", "tcp://127.0.0.1:0") as serve:
        entry = home.add_integration("wyoming", {"host": "127.0.0.1", "port": port_of(serve)})
        hiss = np.random.default_rng(0).normal(0, HISS, len(samples))
        events = home.assist(assistant(home, entry, "fr"), samples + hiss, "stt")
    assert events["stt-end"]["stt_output"]["text"] == "allume le plafonnier" and state(home, LIGHT) == "on"
    understood_by_the_agent(home, model, "fr")


def test_mqtt_discovery_makes_an_entity_and_the_guides_automation_fires(home, broker, models):
    reset(home)
    home.add_automation(BY_MQTT)
    url = f"mqtt://{':'.join(LOGIN)}@127.0.0.1:{broker.port}/kitchen/word"
    with process("listen", *models, "--mqtt", url, "-", stdin=subprocess.PIPE) as listen:
        entity = wait_until(
            lambda: next((name for name in home.states() if name.startswith("event.rec")), None)
        )
        wait_until(lambda: state(home, entity) == "unknown")
        listen.stdin.write(
            np.int16(32767 * in_a_row(1, WAKE_WORD, 0.3, "turn on the kitchen light", 2)).tobytes()
        )
        listen.stdin.flush()
        wait_until(lambda: state(home, LIGHT) == "on")
        assert home.states()[entity]["attributes"]["event_type"] == "HassTurnOn"
    wait_until(lambda: state(home, entity) == "unavailable")


def test_the_guides_automation_takes_a_sentence_of_ones_own(home):
    reset(home)
    home.add_automation(BY_SENTENCE)
    home.ask("conversation/process", text=BY_SENTENCE["triggers"][0]["command"])
    wait_until(lambda: state(home, LIGHT) == "on")


def test_a_wrong_token_is_told_of(home, folder):
    said = run("import-home-assistant", URL, "-o", folder / "x.yaml", code=1, HOME_ASSISTANT_TOKEN="wrong")
    assert "refuses the token" in said
