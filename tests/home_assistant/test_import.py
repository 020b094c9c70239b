"""`import-home-assistant`, against a mock. `whole_check.py` runs it against the real thing."""

import os
import socket

import hassil
import home_assistant_intents
import numpy as np
import pytest
import yaml

from benchmarks.mock_home import TOKEN, Entity, answers, large_home, serving
from recognizer.corpus.sentences import read_grammar
from recognizer.grammar.sampling import random_sentence
from recognizer.home_assistant import names
from recognizer.home_assistant.home import Thing, read_home
from recognizer.home_assistant.wordings import published_language
from recognizer.synthesis.sentences import unsayable
from tests.servers import certificate, tls_server, web_hook

HOME = [
    Entity("light.kitchen", "Kitchen light", [None, "Cooker lamp"]),
    Entity("light.secret", "Vault light", is_exposed=False),
    Entity("switch.kettle", "Smart plug 7F", ["Kettle"]),
    Entity("cover.garage", "Garage door"),
    Entity("lock.front", "Front door"),
    Entity("scene.film", "Movie night"),
    Entity("media_player.tv", "TV"),
    Entity("climate.hall", "Thermostat"),
    Entity("sensor.out", "Outdoor temperature"),
    Entity("vacuum.robot", "Robot"),
]


@pytest.fixture
def run(command, tmp_path, monkeypatch):
    """Imports a home to home.yaml, and returns what was said on standard error."""
    monkeypatch.setenv("HOME_ASSISTANT_TOKEN", TOKEN)
    monkeypatch.chdir(tmp_path)

    def run(home=HOME, *flags, url=None, **options):
        with serving(home if isinstance(home, dict) else answers(home)) as own:
            done = command("import-home-assistant", url or own, "-o", "home.yaml", *flags, **options)
        written = "".join(path.read_text() for path in tmp_path.glob("*.yaml"))
        assert (
            os.environ.get("HOME_ASSISTANT_TOKEN", TOKEN).strip() not in done.stdout + done.stderr + written
        )
        return done.stderr

    return run


def grammar():
    return read_grammar("home.yaml", None, pytest.fail)[0]


def agent(language, home):
    """Home Assistant's own templates and matcher, with its lists of names."""
    intents = hassil.Intents.from_dict(home_assistant_intents.get_intents(language))

    def listed(things):
        named = [
            (name, name, {"domain": one.id.split(".")[0]} if "." in one.id else {})
            for one in things
            for name in one.names
        ]
        return hassil.TextSlotList.from_tuples(
            [(hassil.util.remove_punctuation(name), *rest) for name, *rest in named], allow_template=False
        )

    lists = {kind: listed([one for one in home.places if one.kind == kind]) for kind in ("area", "floor")}
    lists["name"] = listed(home.entities)
    context = {"area": {"value": "Kitchen", "text": "Kitchen"}}
    return lambda text: {
        one.intent.name for one in hassil.recognize_all(text, intents, lists, intent_context=context)
    }


def home_of(entities):
    results = entities if isinstance(entities, dict) else answers(entities)
    return read_home(lambda command, **fields: results[command])


def test_each_kind_of_command_is_imported_for_the_exposed_names(run):
    said = run()
    assert "left out vacuum.robot: no command is imported" in said and "recognizer train home.yaml" in said
    parsed = grammar().parsed
    for text, meaning in {
        "turn on the kitchen light": ("HassTurnOn", {"name": "Kitchen light"}),
        "please switch off the cooker lamp": ("HassTurnOff", {"name": "Kitchen light"}),
        "turn on the kettle": ("HassTurnOn", {"name": "Kettle"}),
        "turn off the lights in the office": ("HassTurnOff", {"area": "Office", "domain": "light"}),
        "turn on the first floor lights": ("HassTurnOn", {"floor": "First floor", "domain": "light"}),
        "set kitchen light brightness to 42 percent": (
            "HassLightSet",
            {"name": "Kitchen light", "brightness": 42},
        ),
        "open the garage door": ("HassTurnOn", {"name": "Garage door"}),
        "unlock the front door": ("HassTurnOff", {"name": "Front door"}),
        "is the front door locked": ("HassGetState", {"name": "Front door", "state": "locked"}),
        "activate movie night": ("HassTurnOn", {"name": "Movie night"}),
        "pause the TV": ("HassMediaPause", {"name": "TV"}),
        "set a timer for 5 minutes": ("HassStartTimer", {"minutes": 5}),
        "what time is it": ("HassGetCurrentTime", {}),
        "what is the temperature in the office": ("HassClimateGetTemperature", {"area": "Office"}),
        "what is the outdoor temperature": ("HassGetState", {"name": "Outdoor temperature"}),
    }.items():
        assert parsed(text)[2:] == meaning, text
    for text in (
        "turn on the vault light",
        "turn on the smart plug 7F",
        "lock the kettle",
        "kettle on",
        "movie night",
    ):
        assert not parsed(text), text


def test_a_home_gets_no_command_for_what_it_lacks(run):
    run(HOME[:1])
    assert not {"lock", "open", "volume", "temperature"} & {*grammar().words} and "timer" in grammar().words


@pytest.mark.parametrize("language", ["en", "fr", "pl"], ids=["lean and full", "elision", "full alone"])
def test_home_assistants_own_templates_understand_our_sentences(run, language):
    run(HOME, "--language", language)
    ours, theirs, rng = grammar(), agent(language, home_of(HOME)), np.random.default_rng(0)
    for sentence in (ours.sentence(random_sentence(ours.graph, rng)) for _ in range(30)):
        assert sentence.intent in theirs(sentence.text), sentence.text


@pytest.mark.parametrize(
    "name", ["Lamp (left)", "Lamp [a|b]", "{area} <x>", 'Jo\'s "big" lamp', "a: b #c", "No", "12"]
)
def test_a_name_stays_text(run, name):
    run(home := [Entity("light.odd", name), Entity("light.plain", "Lamp")])
    sentence = grammar().parsed(f"turn on {name}")
    assert sentence.slots == {"name": name} and sentence.text == f"turn on {name}"
    assert "HassTurnOn" in agent("en", home_of(home))(sentence.text)


def test_names_that_cannot_be_used_are_left_out_and_told_of(run):
    said = run(
        [
            *HOME[:1],
            Entity("light.a", "客厅", [None, "Lounge"]),
            Entity("light.b", "💡"),
            Entity("light.c", "x", []),
        ]
    )
    assert "'客厅' (light.a), '💡' (light.b): the name cannot be said in the language en" in said
    assert "light.c: it has no name for Assist" in said and grammar().parsed("turn on lounge")


def test_a_full_file_drops_aliases_before_first_names(monkeypatch):
    monkeypatch.setattr(names, "MOST_WORDS", 3)
    things = [Thing("light", "a", ["Red lamp", "Big one"]), Thing("light", "b", ["Blue lamp", "Lamp"])]
    lists, left_out = names.name_lists(things, "en")
    assert lists["light"]["values"] == ["Red lamp", "Blue lamp", {"in": "Lamp", "out": "Blue lamp"}]
    assert left_out == {names.TOO_MANY: ["'Big one'"]}


def test_the_most_names_that_are_imported_still_compile(run):
    words = [f"{a}{b}{c}o" for a in "bdfgklmnprst" for b in "aeiou" for c in "dgklmn"]
    pairs = [f"{words[n % 360]} {words[(7 * n + n // 360) % 360]}" for n in range(700)]
    said = run([*large_home(), *(Entity(f"light.l{n}", name) for n, name in enumerate(pairs))])
    assert "the file is full" in said and len(grammar().words) > names.MOST_WORDS - 10


def test_the_endings_of_names_are_dropped_only_where_they_are_too_many(run):
    assert "the endings that names may take" in run(HOME, "--language", "sv") and len(grammar().words) < 400
    assert "endings" not in run(HOME, "--language", "fi", stdin="y\n")


def test_a_wording_that_cannot_be_said_is_dropped(run):
    run([Entity("light.a", "مصباح")], "--language", "ar")
    assert "%" not in grammar().words and "HassLightSet" in grammar().intents


def test_names_are_those_that_each_release_of_the_agent_knows():
    older = home_of([Entity("light.a", "Lamp", ["Torch"])])
    assert older.entities[0].names == ["Lamp", "Torch"]
    results = answers([Entity("light.a", "an outdated name"), Entity("light.b", "Strip Left")])
    linked = {"aliases": [None], "name": None, "original_name": "Left", "device_id": "d"}
    results["config/entity_registry/get_entries"] = {
        "light.a": linked | {"next_name_part": "device"},
        "light.b": linked | {"next_name_part": "area"},
    }
    results["config/device_registry/list"] = [{"id": "d", "name": "Strip", "name_by_user": "Desk"}]
    assert [one.names for one in home_of(results).entities] == [["Desk Left"], ["Left"]]


def test_the_language_is_the_homes_own_unless_another_is_asked_for(run, tmp_path):
    run(answers(HOME[:1], "de"))
    assert yaml.safe_load((tmp_path / "home.yaml").read_text())["language"] == "de"
    assert grammar().parsed("schalte Kitchen light an")
    tags = ["en-GB", "pt_BR.UTF-8", "zh-Hans", "yue"]
    assert list(map(published_language, tags)) == ["en", "pt-BR", "zh-CN", "zh-HK"]


def test_each_fault_has_its_message_and_writes_nothing(run, tmp_path, monkeypatch):
    assert "exposes no entity" in run([Entity("light.a", "Lamp", is_exposed=False)], code=1)
    assert "no exposed entity can be used (vacuum.robot" in run(HOME[-1:], code=1)
    assert "no sentences in 'tlh'" in run(HOME, "--language", "tlh", code=1)
    assert "an administrator's" in run({"get_config": {"language": "en"}}, code=1)
    assert "must be like http://" in run(url=f"homeassistant.local/{TOKEN}", code=1)
    with web_hook() as (host, _):
        assert "does not answer as Home Assistant does" in run(
            url=f"http://me:{TOKEN}@{host}/{TOKEN}", code=1
        )
        assert "does not speak TLS" in run(url=f"https://{host}", code=1)
    with tls_server(certificate(tmp_path)) as host:
        assert "SSL_CERT_FILE" in run(url=f"https://{host}", code=1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "cannot be reached" in run(url=f"http://127.0.0.1:{deaf.getsockname()[1]}", code=1)
    monkeypatch.setenv("HOME_ASSISTANT_TOKEN", "a-wrong-token\n")
    assert "refuses the token" in run(code=1)
    monkeypatch.delenv("HOME_ASSISTANT_TOKEN")
    assert "HOME_ASSISTANT_TOKEN is not set" in run(code=1)
    assert not (tmp_path / "home.yaml").exists()


def test_a_file_is_replaced_only_on_a_yes(run, tmp_path):
    (path := tmp_path / "home.yaml").write_text(edited := "# mine\nlanguage: en\n")
    for answer in ("", "n\n", "\n"):
        assert "is not replaced" in run(stdin=answer, code=1) and path.read_text() == edited
    run(stdin="y\n")
    assert "Kitchen light" in path.read_text()
    path.write_text("homeassistant:\n  language: en\n")
    assert "is not a file of templates" in run(stdin="y\n", code=1)


def test_a_wording_that_takes_the_place_of_a_mute_one_can_be_said_too(run):
    run([Entity("light.a", "ライト")], "--language", "ja")
    assert not list(unsayable(grammar().words, "ja"))


def test_of_two_names_that_are_said_alike_the_second_is_told_of():
    things = [Thing("light", name, [name]) for name in ("Lamp [2]", "Lamp_2", "lamp [2]")]
    assert names.name_lists(things, "en")[1] == {names.SOUNDS_ALIKE: ["'Lamp_2' (like 'Lamp [2]')"]}
