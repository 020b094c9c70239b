"""A folder per word: `yes/1.wav`, `yes/ann/1.wav`, `yes/ann_nohash_0.wav`."""

from collections.abc import Iterator

from recognizer.corpus.clip import Clip
from recognizer.corpus.layouts.flat import DIGITS, SPEAKER_NOHASH_TAKE, WORD_SPEAKER_TAKE
from recognizer.corpus.layouts.numbered import unnumbered
from recognizer.corpus.layouts.reading import Reading
from recognizer.corpus.listing import Found, stem
from recognizer.corpus.names import ADDED_NAME, word_of

LAYOUT = "a folder per word"


def read(below: dict[str, list[Found]]) -> Reading:
    clips = [clip for name, found in below.items() for clip in _clips(word_of(name), found)]
    return Reading(LAYOUT, clips, tuple(_note_if_speakers(below)))


def _note_if_speakers(below: dict[str, list[Found]]) -> Iterator[str]:
    """A note if the folders may be speakers and not words.

    `yes/ann/1.wav` and `ann/yes/1.wav` have the same form, as `yes/ann.wav` and `ann/yes.wav` do.
    """
    inner = [
        {
            route[0] if route else unnumbered(stem(file.name))
            for file, route in found
            if not (ADDED_NAME.fullmatch(file.name) or "_nohash_" in file.name)
        }
        for found in below.values()
    ]
    if len(inner) < 2 or any(names != inner[0] for names in inner):
        return
    if len(shared := sorted(name for name in inner[0] if name.isalpha())) > 1:
        yield (
            f"folders such as {min(below)}/ are taken for words; if they are speakers, and {shared[0]!r} "
            "is a word, give each of them as a corpus"
        )


def _clips(word: str, found: list[Found]) -> Iterator[Clip]:
    for file, route in found:
        yield Clip(file.path, word, word_of(route[0]) if route else _speaker_in(stem(file.name), word))


def _speaker_in(name: str, word: str) -> str | None:
    """The speaker in a file's name. It must begin with its word or a digit, unlike `memo_20240131_0915`."""
    if match := SPEAKER_NOHASH_TAKE.fullmatch(name):
        return word_of(match["speaker"])
    if match := WORD_SPEAKER_TAKE.fullmatch(name):
        named = word_of(match["word"]).casefold().replace("_", " ")
        if named in DIGITS or named == word.casefold().replace("_", " "):
            return word_of(match["speaker"])
    return None
