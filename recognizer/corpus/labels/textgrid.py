"""Praat's TextGrid, in its long or its short text form, by way of praatio."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from recognizer.corpus.labels.htk import PAUSES
from recognizer.corpus.labels.label import Label, timed
from recognizer.corpus.text import read_spreadsheet_text
from recognizer.errors import RecognizerError

# The names that people and aligners give a tier of words, the surest first. Each speaker may have one.
WORD_TIERS = ("^words?$", "word", r"\bort")


def read_labels(path: Path) -> list[Label]:
    """Those of the tiers that are named for words, or else of the first tier of intervals that has any."""
    from praatio.utilities import errors, textgrid_io

    text, _ = read_spreadsheet_text(path)  # Praat saves in Latin-1 if that will do
    try:
        lines = (line.strip() for line in text.split("\n"))
        grid = textgrid_io.parseTextgridStr("\n".join(lines).strip() + "\n", includeEmptyIntervals=True)
        tiers = [
            tier
            for tier in grid["tiers"]
            if tier["class"] == "IntervalTier" and any(one[2] for one in tier["entries"])
        ]
        if not tiers:
            raise RecognizerError(f"{path}: has no tier of intervals with a text")
        named = ([one for one in tiers if re.search(name, one["name"].lower())] for name in WORD_TIERS)
        labels = [
            timed(said, float(start), float(end), f"{path}: an interval of the tier {tier['name']!r}")
            for tier in next(filter(None, named), tiers[:1])
            for start, end, said in tier["entries"]
        ]
    except RecognizerError:
        raise
    except (errors.PraatioException, ValueError, LookupError, TypeError, AttributeError):
        raise RecognizerError(f"{path}: is not a whole TextGrid; in Praat, save it as a text file") from None
    return [label for label in dict.fromkeys(labels) if label.text.lower() not in PAUSES]


def text_of(tiers: Mapping[str, Sequence[Label]], seconds: float) -> str:
    """The long form. A tier's labels are in order, and do not overlap."""
    from praatio.utilities import textgrid_io

    whole = {"xmin": 0, "xmax": seconds}
    own = [
        whole
        | {"class": "IntervalTier", "name": name, "entries": [(*span, text) for text, span in labels if span]}
        for name, labels in tiers.items()
    ]
    return textgrid_io.getTextgridAsStr(whole | {"tiers": own}, "long_textgrid", includeBlankSpaces=True)
