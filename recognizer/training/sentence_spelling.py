"""Giving a model of sentences its spelling check: the tokens of every piece of text in its grammar."""

import re
from collections import defaultdict

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.grammar.grammar import Grammar
from recognizer.grammar.numbers import names_of, ordinals_of
from recognizer.grammar.transducer import spoken_in
from recognizer.pretrained.tokenizer import Tokenizer, tokenizer
from recognizer.pretrained.written_forms import MOST_NUMBER
from recognizer.rejection.sentence_spelling import SentenceSpelling, as_transcript
from recognizer.training.spelling import other_speech

NUMERAL = r"[0-9]|^ ?[-,/:]$"  # a token with a digit, or a sign that Whisper puts between numbers


def spelling_for(grammar: Grammar, network: str, language: str) -> SentenceSpelling | None:
    """None if Whisper lacks the language. Raises `WeightsError` if the tokenizer cannot be had."""
    if not (tokens := tokenizer(network)).knows(language):
        return None
    # A piece may follow a space, begin the sentence, or be joined to the last, as the "s" of "light[s]".
    texts = (tag.get(key, "") for tag in grammar.templates.tags for key in ("text", "spoken"))
    bare = {"%", *grammar.words, *(piece for text in texts for piece in text.split())}
    pieces = sorted({form for piece in bare for form in (piece, f" {piece}", as_transcript(piece))})
    spelt = [np.array(tokens.text(piece, language)[1:]) for piece in pieces]
    digits = _in_digits(tokens, language)
    twins = {(first, twin) for first in {int(own[0]) for own in spelt} for twin in digits.get(first, ())}
    twins |= {(int(own[0]), twin) for own in spelt for twin in _in_other_case(int(own[0]), tokens, language)}
    allowed = {token for some in digits.values() for token in some}
    spoken = " ".join(map(spoken_in, grammar.templates.tags))
    in_words = {
        token
        for piece in spoken.split()
        for form in (piece, f" {piece}")
        for token in tokens.text(form, language)
    }
    return SentenceSpelling(
        network,
        tokens.text("", language)[0],
        tuple(pieces),
        Batch.of(spelt),
        np.array(sorted(twins), int).reshape(-1, 2),
        np.array(
            [token for token in tokens.matching(NUMERAL) if token not in in_words and token not in allowed]
        ),
        other_speech(network)[0],
    )


def _in_other_case(token: int, tokens: Tokenizer, language: str) -> tuple[int, ...]:
    """The token with its first letter in the other case, if that is one token too."""
    other = re.sub(r"\w", lambda letter: letter[0].swapcase(), tokens.written((0, token)), count=1)
    twin = tokens.text(other, language)[1:]
    return twin if len(twin) == 1 and "\ufffd" not in other else ()


def _in_digits(tokens: Tokenizer, language: str) -> dict[int, set[int]]:
    """For the first token of a number's name, the tokens of the numbers whose names begin with it."""
    found = defaultdict(set)
    for number in range(MOST_NUMBER + 1):
        for name in (*names_of(number, language), *ordinals_of(number, language)):
            for written in (f" {name}", as_transcript(name)):
                first = tokens.text(written.replace("\N{SOFT HYPHEN}", ""), language)[1]
                found[first].add(tokens.text(f" {number}", language)[1])
    return found
