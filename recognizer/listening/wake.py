"""Wake words. One may begin a sentence, and the other words count only for a few seconds after one."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from difflib import get_close_matches

from recognizer.corpus.text import normal_word
from recognizer.decoding.decoder import Decoder
from recognizer.errors import RecognizerError
from recognizer.listening.heard import Heard
from recognizer.rejection.spelling import PHRASE

AWAKE_SECONDS = 5.0  # another word counts if it begins within this time of a wake word's end
WAKE_WORD_SECONDS = 0.6  # a shorter word, such as "pause" or "resume", begins too many other sentences


def wake_words_of(decoders: Sequence[Decoder], anywhere: bool) -> set[str]:
    """The words that are heard as wake words are, when the user has named none. All others are commands."""
    of_words = [decoder for decoder in decoders if not decoder.HEARS_SENTENCES]
    words = {word for decoder in of_words for word in decoder.matcher.words}
    if anywhere or len(words) == len(decoders) == 1:
        return words
    # Beside commands, a word must be long, and either have a model to itself or be a single checked word.
    found = set()
    for decoder in of_words:
        seconds = decoder.first_pass.seconds if decoder.first_pass else {}
        checked = (
            {word for word in decoder.spelling.words if not PHRASE.search(word)} if decoder.spelling else ()
        )
        found |= {
            word
            for word in (seconds if len(seconds) == 1 else checked)
            if seconds.get(word, 0) >= WAKE_WORD_SECONDS
        }
    return found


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
