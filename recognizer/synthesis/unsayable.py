"""Text that a voice of espeak-ng cannot read. It does not fail on that, but says something else:

- It describes a letter that it does not know: "Chinese letter", "Arabic meem", "letter 1 E C 7".
- It spells out a word in an alphabet that is not its own.
- It names a picture: "thumbs up".

Spelling is right for an abbreviation: a word in the language's own alphabet, or in capitals from A to Z.
"""

import unicodedata
from itertools import chain

from recognizer.errors import RecognizerError
from recognizer.synthesis import espeak

DESCRIPTION_PHONEMES = 6  # a letter or a syllable's character that is said with this many is being described
FIRST_PICTURE = "\u2190"  # the first arrow; earlier signs, such as the degree sign, are read as people do
# A voice that spells even this word has no rules for its alphabet.
EASY_WORDS = {"LATIN": "mama", "CYRILLIC": "мама", "GREEK": "μαμα", "ARMENIAN": "մամա"}
MANDARIN = ("cmn", "zh", "zh-cmn")  # its voice reads a tone mark of pinyin out, as an English digit
TONE_MARKS = "\u0304\u0301\u030c\u0300"
OWN_SCRIPTS = {"ja": "in kana", "ko": "in Hangul"} | dict.fromkeys(
    MANDARIN, "in characters, or as kai1 deng1"
)


class Unsayable(RecognizerError):
    """The text is at fault, and not the synthesiser."""


def check_sayable(text: str, language: str) -> None:
    # A lone letter is rightly said by its name, however long. So it is tested doubled: a known letter is then
    # read, and an unknown one is still described.
    words = "".join(sign if unicodedata.category(sign)[0] in "LM" else " " for sign in text).split()
    doubled = [word if len(word) > 1 else 2 * word for word in words]
    texts = chain(*((word, *word) for word in (*doubled, *EASY_WORDS.values())))
    said = espeak.rough_sounds(texts, language)

    def is_described(letter: str, word: str) -> bool:
        return (
            not letter.isascii() and len(said[letter]) >= DESCRIPTION_PHONEMES and said[letter] in said[word]
        )

    def is_spelt(word: str) -> bool:
        return len(said[word]) > len(word) and said[word] == "".join(said[letter] for letter in word)

    def is_foreign(word: str) -> bool:
        easy = EASY_WORDS.get(unicodedata.name(word[0], "").partition(" ")[0])
        return easy is not None and is_spelt(easy) and not (word.isascii() and word.isupper())

    pictures = [sign for sign in text if unicodedata.category(sign) == "So" and sign >= FIRST_PICTURE]
    described = pictures + [letter for word in doubled for letter in word if is_described(letter, word)]
    if language in MANDARIN:
        described += [sign for sign in text if unicodedata.normalize("NFD", sign)[-1] in TONE_MARKS]
    spelt = [word for word in words if len(word) > 1 and is_foreign(word) and is_spelt(word)]
    if described or spelt:
        fault = f"describe {described[0]!r}" if described else f"spell out {spelt[0]!r}"
        letters = OWN_SCRIPTS.get(language, "in that language's plain letters, with no marks or ligatures")
        raise Unsayable(
            f"{text!r}: a voice of the language {language} would only {fault}. "
            f"Type the word as it sounds, {letters}, or choose its own language"
        )
