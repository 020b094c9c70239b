"""Templates to a grammar. hassil's own `recognize` and `sample_intents` are the oracles."""

from collections import Counter

import hassil
import numpy as np
import pytest
import yaml

from recognizer.corpus.sentences import read_grammar
from recognizer.errors import RecognizerError
from recognizer.grammar import limits
from recognizer.grammar.numbers import names_of, ordinals_of
from recognizer.grammar.sampling import covering_sentences, random_sentence

HOUSE = """
language: en
skip_words: [please, could you]
intents:
  Switch:
    data:
      - sentences: ["turn {state} [the] {name}['s] light[s]", "switch ({name:thing};{state};[now])"]
        slots: {state: unsaid, quick: true}
      - sentences: ["open <the_name>"]
        requires_context: {domain: {value: cover, slot: true}}
      - sentences: ["toggle {name}"]
        excludes_context: {domain: cover}
  Set:
    data:
      - sentences: ["[set] (warm|cool)th to {level}[%| percent]", "wait {18..22,2:minutes}"]
      - sentences: ["be {@state} {mood}"]
        lists:
          mood: {values: ["(very|quite) calm", {in: wild, out: 3}]}
expansion_rules:
  the_name: "[the ]{name}"
lists:
  state: {values: ["on", "off"]}
  name:
    values:
      - {in: "(lamp|TV)", out: light.one, context: {domain: light}}
      - {in: "front door", out: cover.door, context: {domain: cover}}
  level: {range: {from: 19, to: 21, fractions: halves, multiplier: 2}}
"""


@pytest.fixture
def compiled(tmp_path):
    def compile_(text, warn=pytest.fail):
        (tmp_path / "s.yaml").write_text(
            text + "\nskip_words: []" * ("intents" in text and "skip_words" not in text), "utf-8"
        )
        return read_grammar(tmp_path / "s.yaml", None, warn)[0]

    return compile_


def one(template, more="", language="en"):
    return f"language: {language}\nintents:\n  A:\n    data:\n      - sentences: [{template!r}]\n{more}"


def every(grammar, node=0, said=()):
    graph = grammar.graph
    if graph.final[node]:
        yield grammar.sentence(said)
    for arc in graph.leaving[node]:
        yield from every(grammar, graph.target[arc], (*said, int(graph.words[arc])))


def assert_hassil_agrees(sentence, intents):
    for text in (sentence.text, sentence.spoken):
        found = hassil.recognize(text, intents)
        assert found, text
        slots = {name: entity.value for name, entity in found.entities.items()}
        assert (found.intent.name, slots) == (sentence.intent, sentence.slots), text


def test_every_sentence_means_what_hassil_says(compiled):
    grammar, intents = compiled(HOUSE), hassil.Intents.from_dict(yaml.safe_load(HOUSE))
    sentences = list(every(grammar))
    assert len(sentences) == grammar.graph.count_sentences() > 1000
    for sentence in sentences[::7]:
        assert_hassil_agrees(sentence._replace(spoken=sentence.spoken.replace(" %", "%")), intents)


def test_every_text_that_hassil_takes_is_a_sentence(compiled):
    """hassil cannot sample an inline range or a block's own list, and its samples ignore the context."""
    text = HOUSE.replace("{18..22,2:minutes}", "{level}").replace("{mood}", "")
    grammar, intents = compiled(text), hassil.Intents.from_dict(yaml.safe_load(text))
    texts = {text for _, text in hassil.sample_intents(intents, language="en")}
    assert len(texts) > 100
    for text in texts:
        assert bool(grammar.parsed(text)) == bool(hassil.recognize(text, intents)), text


@pytest.mark.parametrize(
    ("name", "words", "arcs"), [("orders", 55, 251), ("home", 97, 425), ("dates", 60, 130)]
)
def test_the_grammars_of_the_corpora_are_minimal_and_agree_with_hassil(corpora, compiled, name, words, arcs):
    path, rng = corpora / name / "sentences.yaml", np.random.default_rng(0)
    grammar, intents = compiled(path.read_text("utf-8")), hassil.Intents.from_files([path])
    assert (len(grammar.words), len(grammar.graph.words)) == (words, arcs)
    for _ in range(30):
        sentence = grammar.sentence(random_sentence(grammar.graph, rng))
        assert_hassil_agrees(sentence._replace(text=sentence.spoken), intents)


def test_a_file_with_no_skip_words_gets_the_polite_words_of_its_language(tmp_path):
    intents, warnings = "{A: {data: [{sentences: [los]}]}, B: {data: [{sentences: [los]}]}}", []
    (path := tmp_path / "s.yaml").write_text(f"language: de-AT\nintents: {intents}")
    assert read_grammar(path, None, warnings.append)[0].parsed("Bitte los").intent == "A"
    assert "both match 'los'" in warnings[0]


def test_skip_words_may_stand_on_both_sides(compiled):
    grammar = compiled(HOUSE)
    assert grammar.parsed("Could you please wait 20, please!").slots == {"minutes": 20}
    texts = {sentence.text for sentence in every(compiled(one("go", "skip_words: [now]")))}
    assert texts == {"go", "now go", "now now go", "go now", "now go now", "now now go now"}
    assert grammar.parsed("please") is None and type(grammar.parsed("wait twenty").slots["minutes"]) is int


def test_yaml_keeps_on_off_and_no_as_words(compiled):
    text = one(
        "{word}", "        slots: {sure: yes, kept: true}\nlists:\n  word: {values: [on, off, no, 7, 007]}"
    )
    slots = [sentence.slots for sentence in every(compiled(text.replace("language: en", "language: no")))]
    assert {each["word"] for each in slots} == {"on", "off", "no", 7, "007"}
    assert (slots[0]["sure"], slots[0]["kept"]) == ("yes", True)


@pytest.mark.parametrize(
    ("language", "template", "spoken", "words"),
    [
        ("fr", "{1..1:n} heure", {"un heure", "une heure"}, "un une heure"),
        ("fr", "l'{80..81:n}", {"l' quatre-vingts", "l' quatre-vingt-un", "l' quatre-vingt-une"}, None),
        ("de", "{22..22:n} Grad", {"zweiundzwanzig Grad"}, "zwei und zwanzig grad"),
        ("ru", "{5..5:n} минут", {"пять минут"}, None),
        ("zh", "(打开|关闭)灯", {"打开灯", "关闭灯"}, "打 开 关 闭 灯"),
        ("th", "(เปิด|ปิด)ไฟ", {"เปิดไฟ", "ปิดไฟ"}, "เปิด ปิด ไฟ"),
        ("fr", "l'(entrée|allée)", {"l'entrée", "l'allée"}, "l'entrée l'allée"),
        ("pl", "{2..2:n} a", {"dwa a", "dwie a"}, None),
        ("el", "{3..3:n} α", {"τρία α", "τρεις α"}, None),
        ("ja", "{3..3:n} ふん", {"3 ふん"}, None),
        ("haw", "{3..3:n} a", {"3 a"}, "3 a"),
    ],
)
def test_words_and_numbers_in_other_languages(compiled, language, template, spoken, words):
    grammar = compiled(one(template, language=language))
    assert {sentence.spoken for sentence in every(grammar)} == spoken
    assert words is None or set(grammar.words) == set(words.split())


def test_a_number_that_its_language_has_no_rule_for_stays_in_digits():
    assert (names_of(2.5, "zu"), ordinals_of(21, "lv"), ordinals_of(3, "en")) == (["2.5"], [], ["third"])
    assert names_of(2.5, "pl") != names_of(2.3, "pl")  # some releases of the rules give both one name


@pytest.mark.parametrize(
    ("template", "text", "slots"),
    [
        ("to {n}", "to -5", {"n": -5}),
        ("to {n}", "to 1,5", {"n": 1.5}),
        ("to {n}", "to minus five", {"n": -5}),
        ("{0..9:a}:{0..9:b}", "5:05", {"a": 5, "b": 5}),
        ("{0..9:a} {0..9:b}", "5-4", {"a": 5, "b": 4}),
    ],
)
def test_the_numbers_of_a_written_text(compiled, template, text, slots):
    grammar = compiled(one(template, "lists: {n: {range: {from: -5, to: 5, fractions: halves}}}"))
    assert grammar.parsed(text).slots == slots


def test_two_intents_that_match_one_text_get_a_warning(compiled):
    warnings, text = [], one("stop [it]", "  B:\n    data:\n      - sentences: [stop it, halt]")
    assert compiled(text, warnings.append).parsed("stop it").intent == "A"
    assert (
        len(warnings) == 1
        and "s.yaml: the intents A and B both match 'stop it'; it will mean A" in warnings[0]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            one("play {song}", "lists: {song: {wildcard: true}}"),
            "the template 'play {song}' of A: song is a wildcard",
        ),
        (
            one("in {rom}", "lists: {room: {values: [a]}}"),
            "'in {rom}' of A: there is no list named rom; did you mean room?",
        ),
        (one("<a>", "expansion_rules: {a: x <b>, b: '[<a>]'}"), "'<a>' of A: the rule a calls itself"),
        (one("{x}", "lists: {x: {values: [{in: 'a {x}', out: 1}]}}"), "the list x calls itself"),
        (one("{x}", "lists: {x: {values: []}}"), "the list x is empty"),
        (one("{x}", "lists: {x: {valeus: [a]}}"), "the unknown key valeus; did you mean values?"),
        (one("{x}", "lists: {x: [a, b]}"), "the list x must be a mapping"),
        (one("{x}", "lists: {x: {range: {from: 5, to: 1}}}"), "the list x needs whole numbers"),
        (one("{5..1:x}"), "its range is empty"),
        (one("turn (on|off the light"), "the bracket ( in"),
        (one("turn on] it"), "the bracket ] in"),
        (one("turn () it"), "has empty brackets"),
        (one("[a] [b]"), "it may be said with no word at all"),
        (one("lights on", "        requires_context: {area: {slot: true}}"), "meets its block's context"),
        (one("a").replace("sentences", "sentence"), "did you mean sentences?"),
        (one("a").replace("['a']", "[{name}]"), "is not text; put it in quotes"),
        (one("a").replace("['a']", "\n        - [the] light"), "line 6 is not YAML"),
        (one("a", "  A: {data: []}"), "line 6 repeats the key 'A'"),
        (one("a").replace("language: en", ""), "it has no `language`"),
        (one("a", "    slots: {b: 1}"), "the intent A has the unknown key slots; it may have data"),
        ("", "the file must be a mapping"),
        (one("{0..99999:n}"), "a range has over 10,001 numbers"),
        (one("a " * 51), "over 50 words"),
        (
            one("(" + "|".join(f"w{n}" for n in range(limits.MOST_WORDS + 1)) + ")"),
            "over 2,000 different words",
        ),
        (one("(" + ";".join("abcdefghijklmnopqrstuvwxyz") + ")"), "steps to expand"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_cannot_be_done_is_refused_with_the_file_and_the_cause(compiled, text, message, monkeypatch):
    monkeypatch.setattr("recognizer.grammar.templates.MOST_STEPS", 40_000)
    with pytest.raises(RecognizerError) as raised:
        compiled(text)
    assert "s.yaml: " in str(raised.value) and message in str(raised.value)


def test_the_training_sentences_say_each_word_as_often_as_is_wanted(compiled):
    grammar = compiled(HOUSE)
    wanted = np.arange(len(grammar.words)) % 5
    draws = [list(covering_sentences(grammar.graph, grammar.words, wanted, seed)) for seed in range(6)]
    for sentences in draws:
        assert (np.bincount(np.concatenate(sentences), minlength=len(wanted)) >= wanted).all()
        assert all(map(grammar.sentence, sentences))
    assert np.mean(list(map(len, draws))) < wanted.sum() / 2


def test_one_more_name_changes_few_of_the_training_sentences(compiled):
    def drawn(names):
        template = f"(set|put) [the] ({names}) to {{1..99:n}}"
        grammar = compiled("language: en\nintents: {Set: {data: [{sentences: ['" + template + "']}]}}")
        sentences = covering_sentences(grammar.graph, grammar.words, np.full(len(grammar.words), 12), 0)
        return Counter(grammar.sentence(words).spoken for words in sentences)

    names = "fan|hall|porch|desk|bed|attic|oven|radio|pump|blind|shed|stairs"
    before, after = drawn(names), drawn(f"bed lamp|{names}")
    assert 12 <= (after - before).total() < 0.15 * before.total()
