"""Files that are named `WORD_SPEAKER_TAKE`, as in FSDD, or for their word alone."""

import re

from recognizer.corpus.clip import NO_WORD_NAMES, UNKNOWN, Clip
from recognizer.corpus.layouts.reading import Reading
from recognizer.corpus.listing import Entry, stem
from recognizer.corpus.names import word_of
from recognizer.errors import RecognizerError

WORD_SPEAKER_TAKE = re.compile(r"(?P<word>.+)_(?P<speaker>[^_]+)_(?P<take>\d+)")
SPEAKER_NOHASH_TAKE = re.compile(r"(?P<speaker>.+)_nohash_\d+")
DIGITS = frozenset("0123456789")
STUDIO = "studio"  # the speaker in the name of a take that the studio adds to a flat folder
FSDD_SPEAKERS = frozenset({"george", "jackson", "lucas", "nicolas", "theo", "yweweler"})
FSDD_TEST_TAKES = 5  # takes with a lower number are FSDD's test part
WITH_SPEAKERS, PLAIN = "files named WORD_SPEAKER_TAKE", "a file per word"


def read(files: list[Entry]) -> Reading:
    clips = [clip_of(file) for file in files]
    speakers = {clip.speaker for clip in clips}
    if None in speakers or not clips:
        return Reading(PLAIN, clips)
    reading = Reading(WITH_SPEAKERS, _with_fsdd_split(clips, files))
    if len(reading.words) > 1 and len(speakers) == len({(clip.speaker, clip.word) for clip in clips}) > 1:
        return reading.noting(
            f"{clips[0].speaker!r} is taken for a speaker of {clips[0].word!r}; "
            "if they are one phrase, join them with a space in the names"
        )
    return reading


def clip_of(file: Entry) -> Clip:
    name = stem(file.name)
    if name.startswith(NO_WORD_NAMES):
        return Clip(file.path, UNKNOWN)
    if match := SPEAKER_NOHASH_TAKE.fullmatch(name):
        word, _, speaker = match["speaker"].rpartition("_")
        if not word:
            raise RecognizerError(f"{file.path}: names no word; give the folder that holds the word folders")
        return Clip(file.path, word_of(word), word_of(speaker))
    if match := WORD_SPEAKER_TAKE.fullmatch(name):
        return Clip(file.path, word_of(match["word"]), word_of(match["speaker"]))
    return Clip(file.path, word_of(name))


def _with_fsdd_split(clips: list[Clip], files: list[Entry]) -> list[Clip]:
    """Give FSDD's split to a folder like FSDD. One that only borrows its names must not lose most clips."""
    if any("_nohash_" in file.name for file in files):
        return clips
    takes = (int(stem(file.name).rpartition("_")[2]) for file in files)
    split = [
        Clip(clip.path, clip.word, clip.speaker, "test" if take < FSDD_TEST_TAKES else "train")
        for clip, take in zip(clips, takes, strict=True)
    ]
    trained = [clip.word for clip in split if clip.split == "train"]
    tested = [clip.word for clip in split if clip.split == "test"]
    digits_in_both_parts = set(trained) == set(tested) <= DIGITS
    recorded_like_fsdd = {clip.speaker for clip in clips} <= FSDD_SPEAKERS or len(trained) > len(tested)
    return split if digits_in_both_parts and recorded_like_fsdd else clips
