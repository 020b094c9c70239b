"""Word folders that `split` or the studio made, which may have joined a corpus of any layout."""

import re
from datetime import UTC, datetime
from pathlib import Path

from recognizer.corpus.layouts import flat
from recognizer.corpus.layouts.reading import Reading
from recognizer.corpus.listing import Entry, Folder, Found, stem
from recognizer.corpus.names import ADDED_NAME, TIME_FORMAT, word_of

RECORDER_NAME = re.compile(r"\D.*\d")  # such as `memo 12` or `try2`


def folders(folder: Folder) -> dict[str, list[Found]]:
    """The subfolders in which every file is named and placed as `add_clip` does it."""
    return {
        name: found
        for name, found in folder.below.items()
        if all(ADDED_NAME.fullmatch(file.name) and len(route) < 2 for file, route in found)
    }


def were_a_corpus(loose: Reading, folder: Folder) -> bool:
    """Whether the loose files beside added word folders are a flat corpus, not memos or recordings to try."""
    if loose.layout == flat.WITH_SPEAKERS and all(str(clip.speaker).isdigit() for clip in loose.clips):
        return loose.words <= flat.DIGITS  # and not `memo_20240131_0915`
    if loose.layout != flat.PLAIN and len(loose.words) > 1:
        return True
    began = min(file.name for found in folder.below.values() for file, _ in found)
    earlier = [file for file in folder.files if _written(file) < began and not _is_memo(file, folder)]
    return len(earlier) > (loose.layout == flat.PLAIN)


def _written(file: Entry) -> str:
    return f"{datetime.fromtimestamp(file.stat(follow_symlinks=False).st_mtime, UTC):{TIME_FORMAT}}"


def _is_memo(file: Entry, folder: Folder) -> bool:
    """Whether a file may be a memo that takes were cut from. A WAV memo is larger than its takes together."""
    name = stem(file.name)
    takes = next((found for word, found in folder.below.items() if word_of(word) == word_of(name)), None)
    if takes is None:
        return bool(RECORDER_NAME.fullmatch(name)) and not flat.WORD_SPEAKER_TAKE.fullmatch(name)
    is_wav = Path(file).suffix.lower() == ".wav"
    return not is_wav or file.stat().st_size > sum(take.stat().st_size for take, _ in takes)
