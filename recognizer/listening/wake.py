"""Wake words: the other words count only for a few seconds after one."""

from collections.abc import Callable, Collection, Iterable, Iterator
from difflib import get_close_matches

from recognizer.corpus.text import normal_word
from recognizer.errors import RecognizerError
from recognizer.listening.heard import Heard

AWAKE_SECONDS = 5.0  # another word counts if it begins within this time of a wake word's end


def when_awake(
    words: Iterable[Heard], wake: Collection[str], ignored: Callable[[Heard], None] = lambda heard: None
) -> Iterator[Heard]:
    """The wake words and the words soon after one; `ignored` is called with the rest.

    If `wake` is empty, every word counts.
    """
    until = -1.0
    for heard in words:
        if not wake or heard.name in wake:
            until = heard.end + AWAKE_SECONDS
        if heard.start <= until:
            yield heard
        else:
            ignored(heard)


def known_word(given: str, vocabulary: Collection[str]) -> str:
    """A user's word as the vocabulary spells it. An unknown word raises an error with a hint."""
    if not isinstance(given, str):
        raise RecognizerError(f"a word must be some text, not {given!r}")
    if (word := normal_word(given)) in vocabulary:
        return word
    in_another_case = [own for own in vocabulary if own.casefold() == word.casefold()]
    close = in_another_case or get_close_matches(word, vocabulary)
    hint = f"did you mean {close[0]!r}?" if close else "`recognizer info MODEL` lists them"
    raise RecognizerError(f"{given!r} is not one of the model's words or intents; {hint}")
