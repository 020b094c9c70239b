"""Edge Impulse's `info.labels`: a JSON list of files, each with a category and its labels."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from recognizer.audio.stream import open_stream
from recognizer.corpus.clip import Clip
from recognizer.corpus.layouts import edge_impulse, manifest
from recognizer.corpus.layouts.reading import Reading
from recognizer.corpus.listing import files_named
from recognizer.corpus.splits import SPLIT_NAMES
from recognizer.corpus.text import normal_word, read_text
from recognizer.errors import RecognizerError

NAME = "info.labels"


def read(root: Path) -> Reading | None:
    """None if the files' names and folders say all that the list does: read by name, they can be edited."""
    for path in files_named(root, [NAME]):
        reading = _listed(path)
        if not (reading.clips and all(map(_is_named, reading.clips))):
            return manifest.checked(reading, path)
    return None


def read_file(path: Path) -> Reading:
    return manifest.checked(_listed(path), path)


def _listed(path: Path) -> Reading:
    try:
        entries = list(json.loads(read_text(path))["files"])
    except json.JSONDecodeError as error:
        raise RecognizerError(f"{path}: line {error.lineno} is not JSON: {error.msg}") from None
    except (LookupError, TypeError, RecursionError):
        raise RecognizerError(f"{path}: needs a list of `files`, each with a `path` and a `label`") from None
    files = []
    for number, entry in enumerate(entries, 1):
        try:
            files.append(list(_clips(entry, path.parent)))
        except (LookupError, TypeError, AttributeError):
            raise RecognizerError(
                f"{path}: file {number} needs a `path` and a `label` that are text"
            ) from None
    clips = [clip for some in files for clip in some]
    if len({clip.split or "train" for clip in clips}) < 2:  # a single part declares no split
        clips = [replace(clip, split=None) for clip in clips]
    bare = sum(not some for some in files)
    warnings = (f"left out {bare:,} of {len(files):,} files, which have no label",) if bare else ()
    reading = Reading(f"Edge Impulse's {NAME}", clips, warnings=warnings, listed_by=NAME)
    return reading.noting(*edge_impulse.doubtful_labels(reading))


def _clips(entry: dict[str, Any], folder: Path) -> Iterator[Clip]:
    if manifest.NOT_TEXT.search(json.dumps(entry, ensure_ascii=False)) or "\0" in entry["path"]:
        raise TypeError
    path, label = manifest.located(entry["path"], folder), entry.get("label") or {}
    split = SPLIT_NAMES.get((entry.get("category") or "").lower())
    name = label.get("label") if isinstance(label, dict) else label
    if isinstance(name, str | int) and (word := normal_word(str(name))):
        yield Clip(path, word, split=split)
    elif isinstance(label, dict) and label.get("type") == "multi-label":
        with open_stream(path) as (rate, _):
            for part in label["labels"]:  # the indices count samples, and `endIndex` is inclusive
                span = part["startIndex"] / rate, (part["endIndex"] + 1) / rate
                yield Clip(path, normal_word(part["label"]), split=split, span=span)


def _is_named(clip: Clip) -> bool:
    """Whether the clip's file name and folder already give its word and its part."""
    path = Path(clip.path)
    in_its_part = clip.split in (None, SPLIT_NAMES.get(path.parent.name.lower()))
    return path.name.casefold().startswith(f"{clip.word}.".casefold()) and in_its_part and not clip.span
