"""Cutting written text into the words that each get an HMM."""

import re

# Spaces, hyphens and punctuation part words. A point or a comma between two digits does not.
_BETWEEN = r"""(?:[\s\-_/\xad\u200b"«»“”„()\[\]{}<>|。，、?¿？؟!¡！;；:：…—–―،।]|(?<!\d)[.,]|[.,](?!\d))+"""
_ALONE = r"[%°$€£&+\u3400-\u9fff]"  # a sign, or a Chinese character, is a word wherever it stands
_SPACELESS = r"[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff]"  # Thai, Lao, Burmese, Khmer and kana
_CUT = re.compile(rf"{_BETWEEN}|(?={_ALONE})|(?<={_ALONE})|^(?={_SPACELESS})|(?<={_SPACELESS})$")


def cut(text: str) -> list[str]:
    """The parts between the word boundaries, in lower case. The first and the last may be parts of words.

    So "light" gives ["light"], which a later "s" may go on, and " on " gives ["", "on", ""]. In a script
    with no spaces, each end of a text is a boundary.
    """
    return _CUT.split(text.replace("’", "'").replace("İ", "i").lower())


def words_in(text: str) -> list[str]:
    return list(filter(is_word, cut(text)))


def is_word(part: str) -> bool:
    return bool(part.strip("'"))
