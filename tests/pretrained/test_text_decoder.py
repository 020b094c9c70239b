"""The decoder and its texts. tests/oracles/whisper_check.py compares them with transformers too."""

import numpy as np
import pytest

from recognizer.audio.read import read
from recognizer.pretrained import loading, text_decoder
from recognizer.pretrained.front_end import Whisper
from recognizer.pretrained.tokenizer import tokenizer
from recognizer.pretrained.written_forms import written_forms
from tests import scenes

NAMES = [" Zero", " Six", " Seven", " Seven up", " Seventy seven"]


@pytest.fixture(scope="module")
def clips(whisper):
    return Whisper.of(whisper)([read(scenes.path(word, "slt")) for word in "067"]).vectors


@pytest.fixture(scope="module")
def texts(whisper):
    return [tokenizer(whisper).text(name, "en") for name in NAMES]


def test_the_text_that_is_said_is_the_likeliest_and_has_the_narrowest_gaps(whisper, clips, texts):
    for said, scores in enumerate(loading.text_decoder(whisper).score(clips, [texts] * 3)):
        assert np.argmax([one.likelihood.sum() for one in scores]) == said
        assert np.argmin([one.gap.max() for one in scores]) == said


@pytest.mark.parametrize("block", [5, 192])
def test_a_text_scores_as_if_it_and_its_clip_were_alone(whisper, clips, texts, monkeypatch, block):
    decoder, wanted = (
        loading.text_decoder(whisper),
        [texts, texts[::-2], [tokenizer(whisper).text(" 7", "de")]],
    )
    alone = [
        [decoder.score([clip], [[text]])[0][0] for text in some]
        for clip, some in zip(clips, wanted, strict=True)
    ]
    monkeypatch.setattr(text_decoder, "BLOCK_TOKENS", block)
    for found, own in zip(decoder.score(clips, wanted), alone, strict=True):
        for one, other in zip(found, own, strict=True):
            np.testing.assert_allclose(one[:2], other[:2], atol=2e-3)


def test_the_favourites_and_their_leads_are_those_of_the_whole_softmax(whisper, clips, texts):
    decoder, text = loading.text_decoder(whisper), texts[3]
    [[scores]] = decoder.score(clips[:1], [[text]])
    decoder.read([tree := text_decoder.TextTree(clips[0])], [[text]])
    every = list(range(text_decoder.VOCABULARY))
    whole = np.array([decoder.log_probabilities(tree, node, every) for node in tree.path(text)[:2]])
    np.testing.assert_allclose(np.exp(whole).sum(axis=1), 1, atol=1e-3)
    assert scores.favourites[:2].tolist() == np.argsort(-whole)[:, : text_decoder.FAVOURITES].tolist()
    wanted = -np.sort(-whole)[:, : text_decoder.FAVOURITES] - scores.likelihood[:2, None]
    np.testing.assert_allclose(decoder.leads(scores, scores.states)[:2], wanted, atol=2e-3)
    assert {*scores.favourites[-1].tolist()} & {*text_decoder.CLOSINGS} == {scores.tokens[-1]}


def test_a_tree_that_grows_in_steps_equals_one_that_is_read_at_once(whisper, clips, texts):
    decoder, (stepwise, at_once) = loading.text_decoder(whisper), map(text_decoder.TextTree, [clips[2]] * 2)
    decoder.read([at_once], [texts])
    decoder.read([stepwise], [texts[2:3]])
    assert len(stepwise.path(texts[3])) == 2 and len(at_once.path(texts[3])) == 3
    decoder.read([stepwise], [texts[::-1]])
    for text in texts:
        states = (tree.states[tree.path(text)] for tree in (stepwise, at_once))
        np.testing.assert_allclose(*states, atol=2e-3)


def test_the_tokens_of_a_text_begin_with_its_language(whisper):
    tokens = tokenizer(whisper)
    assert tokens.text(" Hello wörld 打开", "en-gb") == (50259, 2425, 261, 2311, 348, 220, 12467, 18937)
    assert tokens.text("", "cmn") == (50260,) and max(tokens.text("<|endoftext|>", "de")[1:]) < 50257
    assert [tokens.knows(code) for code in ("pt-br", "nb", "su", "eo", "translate")] == [1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("text", "language", "wanted"),
    [
        ("stop!", "en", [" stop", " Stop"]),
        ("5", "de", [" 5", " fünf", " Fünf"]),
        ("twenty one percent", "en", [" twenty one percent", " Twenty one percent", " 21%"]),
        (
            "à 50 pour cent",
            "fr",
            [
                " à 50 pour cent",
                " À 50 pour cent",
                " à 50%",
                " À 50%",
                " à cinquante pour cent",
                " À cinquante pour cent",
            ],
        ),
        ("يَمِين", "ar", [" يمين", "يمين"]),
        ("إِرْسَال", "ar", [" إرسال", "إرسال", " ارسال", "ارسال"]),
        ("开灯。", "zh", [" 开灯", "开灯"]),
        ("3", "haw", [" 3"]),
        ("?!", "en", []),
    ],
)
def test_the_written_forms_of_a_text(text, language, wanted):
    assert written_forms(text, language) == wanted
