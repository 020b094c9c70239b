"""Whisper's tokenizer. Only training needs it, since a model stores the tokens of its words."""

import json
import re
from functools import cache, cached_property
from itertools import compress

import tiktoken

from recognizer.pretrained import weights
from recognizer.pretrained.text_decoder import END, START, TRANSCRIBE, Text

# How byte-pair encoding cuts a text into pieces before it merges the bytes of each, as in GPT-2.
PIECES = r"'s|'t|'re|'ve|'m|'ll|'d| ?\p{L}+| ?\p{N}+| ?[^\s\p{L}\p{N}]+|\s+(?!\S)|\s+"
WHISPER_CODES = {"cmn": "zh", "nb": "no", "jv": "jw", "fil": "tl"}  # where they differ from espeak-ng's


class Tokenizer:
    """`description` is the content of `tokenizer.json`."""

    def __init__(self, description: dict) -> None:
        # The file writes a visible byte as itself, and the others in turn as the characters from 256 on.
        visible = [byte for byte in range(256) if chr(byte).isprintable() and byte != ord(" ")]
        others = dict(enumerate(sorted({*range(256)} - {*visible}), 256))
        vocabulary = description["model"]["vocab"]
        ranks = {text.translate(others).encode("latin-1"): token for text, token in vocabulary.items()}
        self._pairs = tiktoken.Encoding("whisper", pat_str=PIECES, mergeable_ranks=ranks, special_tokens={})
        self._languages = {
            added["content"].strip("<|>"): added["id"]
            for added in description["added_tokens"]
            if START < added["id"] < TRANSCRIBE - 1  # the token before TRANSCRIBE is the task of translating
        }

    def knows(self, language: str) -> bool:
        return whisper_code(language) in self._languages

    def text(self, written: str, language: str) -> Text:
        return self._languages[whisper_code(language)], *self._pairs.encode_ordinary(written)

    @cached_property
    def pieces(self) -> list[str]:
        """The text of each ordinary token."""
        return [piece.decode(errors="replace") for piece in self._pairs.decode_tokens_bytes(range(END))]

    def matching(self, pattern: str) -> list[int]:
        """The tokens whose text has the pattern."""
        return list(compress(range(END), map(re.compile(pattern).search, self.pieces)))

    def written(self, text: Text) -> str:
        return self._pairs.decode(text[1:])


def whisper_code(language: str) -> str:
    """Whisper's code for a language tag, such as `pt-br`."""
    first = language.split("-")[0]
    return WHISPER_CODES.get(first, first)


@cache
def tokenizer(network: str) -> Tokenizer:
    """Downloaded if need be. Raises `WeightsError` if it cannot be had."""
    return Tokenizer(json.loads(weights.verified(network, tokenizer=True).read_bytes()))
