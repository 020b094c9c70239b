"""The spelling check of sentences, or of strings of words: the tokens of every piece of text in them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.grammar.grammar import Grammar
from recognizer.grammar.numbers import names_of, ordinals_of
from recognizer.grammar.polite_words import polite_words
from recognizer.pretrained.text_decoder import Text
from recognizer.pretrained.tokenizer import Tokenizer, tokenizer, whisper_code
from recognizer.pretrained.written_forms import MOST_NUMBER, in_digits, in_words
from recognizer.rejection.sentence_spelling import SentenceSpelling, as_transcript
from recognizer.synthesis.reading import speakable
from recognizer.training.spelling import other_speech

NUMERAL = r'[0-9]|^ ?[-,/:"(\[]$'  # a token with a digit, or a sign that stands for no sound


def of_grammar(grammar: Grammar, network: str, language: str) -> SentenceSpelling | None:
    """None if Whisper lacks the language. Raises `WeightsError` if the tokenizer cannot be had."""
    if not tokenizer(network).knows(language):
        return None
    texts = [tag.get(key, "") for tag in grammar.templates.tags for key in ("text", "spoken")]
    numbers = [
        (name.replace("\N{SOFT HYPHEN}", ""), str(number))
        for number in range(MOST_NUMBER + 1)
        for name in (*names_of(number, language), *ordinals_of(number, language))
    ]
    return _spelling(["%", *grammar.words, *texts], numbers, network, language)


def of_words(
    labels: Sequence[str], network: str, language: str, names: Sequence[str] = ()
) -> SentenceSpelling:
    """For any string of these words. `names` say them, if the labels do not. A label may be empty."""
    code, texts = whisper_code(language), list(map(speakable, labels))
    names = names or [in_words(text, code) for text in texts]
    numbers = [
        pair
        for pair in zip(names, (in_digits(text, code) for text in texts), strict=True)
        if pair[1].isdigit()
    ]
    polite = polite_words(language)
    return replace(
        _spelling([*names, *polite], numbers, network, language), names=tuple(names), polite_words=polite
    )


def _spelling(
    texts: Iterable[str], numbers: Iterable[tuple[str, str]], network: str, language: str
) -> SentenceSpelling:
    """`numbers` are those that the decoder may write in digits, each as a name and its digits."""
    tokens, bare = tokenizer(network), {piece for text in texts for piece in _pieces(text)}

    def spelt(piece: str) -> Text:
        return tokens.text(piece, language)[1:]

    # A piece may follow a space, begin the sentence, or be joined to the last, as the "s" of "light[s]".
    pieces = sorted({form for piece in bare for form in (piece, f" {piece}", as_transcript(piece))})
    firsts = {piece: spelt(piece)[0] for piece in pieces}
    numerals = {
        (spelt(form)[0], spelt(f" {digits}")[0])
        for name, digits in numbers
        for form in (f" {name}", as_transcript(name))
    }
    twins = {pair for pair in numerals if pair[0] in firsts.values()}
    twins |= {(first, twin) for piece, first in firsts.items() for twin in _respelt(piece, first, tokens)}
    allowed = {numeral for _, numeral in numerals}
    allowed |= {token for piece in bare if re.search("[0-9]", piece) for token in spelt(f" {piece}")}
    return SentenceSpelling(
        network,
        tokens.text("", language)[0],
        tuple(pieces),
        Batch.of([np.array(spelt(piece)) for piece in pieces]),
        np.array(sorted(twins), int).reshape(-1, 2),
        np.array([token for token in tokens.matching(NUMERAL) if token not in allowed]),
        other_speech(network)[0],
    )


def _pieces(text: str) -> list[str]:
    return [*text.split(), *text.replace("-", " ").split()]


def _respelt(piece: str, first: int, tokens: Tokenizer) -> Iterator[int]:
    """The other tokens that spell at least as much of a piece as its `first`, but for case and accents."""
    start, whole = _folded(tokens.written((0, first))), _folded(piece)
    for end in range(len(start), len(whole) + 1) if start.strip() and whole.startswith(start) else ():
        yield from (token for token in _by_letters(tokens).get(whole[:end], ()) if token != first)


@cache
def _by_letters(tokens: Tokenizer) -> dict[str, list[int]]:
    found = defaultdict(list)
    for token, piece in enumerate(tokens.pieces):
        found[piece.lower() if piece.isascii() else _folded(piece)].append(token)
    return found


def _folded(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.casefold()))
