"""Recordings that other tools have labelled: by a master label file, or each by a file beside it.

A label with times is one clip, a stretch of its recording. Labels without times are one clip of the whole.
"""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from recognizer.corpus.clip import Clip
from recognizer.corpus.labels import audacity, htk, textgrid
from recognizer.corpus.labels.label import Label
from recognizer.corpus.layouts import flat
from recognizer.corpus.layouts.reading import Reading
from recognizer.corpus.layouts.speech_commands import with_listed_split
from recognizer.corpus.listing import Entry, Folder, stem
from recognizer.corpus.splits import SPLIT_NAMES
from recognizer.corpus.text import normal_word
from recognizer.errors import RecognizerError

MASTER = ".mlf"
BESIDE = {
    ".textgrid": textgrid,
    ".lab": htk,
    ".txt": audacity,
}  # if a recording has several, the first counts
LAYOUTS = {
    MASTER: "an HTK master label file",
    ".textgrid": "TextGrids",
    ".lab": ".lab files",
    ".txt": "Audacity's labels",
}
MOST_SHARED = (
    2  # labels that all words have, such as "speech" and "noise"; more are a list that each has read
)

Recordings = dict[str, Entry]  # by their paths under the corpus's folder, without the endings


def is_label_file(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in LAYOUTS and path.is_file() and (suffix != ".txt" or audacity.is_label_file(path))


def read(folder: Folder) -> Reading | None:
    """A few label files among many recordings are passed over, so that they do not hide word folders."""
    root = folder.path
    if not (files := list(_label_files(root))):
        return None
    recordings = _recordings(folder)
    if masters := [path for path in files if path.suffix.lower() == MASTER and path.parent == root]:
        of_words = [path for path in masters if "word" in path.name.lower()] or masters
        if len(of_words) > 1:
            raise RecognizerError(
                f"{root}: has several master label files; give the one to use as the corpus"
            )
        return (
            _reading(root, recordings, _matched(of_words[0], recordings), of_words[0]) if recordings else None
        )
    beside = defaultdict(list)
    for path in files:
        if path.suffix.lower() in BESIDE and (name := _recording_of(path, root, recordings)):
            beside[name].append(path)
    if not beside or 2 * len(beside) < len(recordings):
        return None
    for name, paths in beside.items():
        paths.sort(key=lambda one, own=name: (_name(one, root) != own, [*BESIDE].index(one.suffix.lower())))  # type: ignore[misc]
    labels = {name: BESIDE[path.suffix.lower()].read_labels(path) for name, (path, *_) in beside.items()}
    reading = _reading(root, recordings, labels, next(iter(beside.values()))[0])
    if doubled := next((paths for paths in beside.values() if len(paths) > 1), None):
        warning = f"read {doubled[0]} and not {doubled[1].name}, which labels the same recording"
        return replace(reading, warnings=(*reading.warnings, warning))
    return reading


def only_describes(listed: Reading, named: Reading, root: Path) -> bool:
    """Whether the labels only describe takes whose names give their words, as phones or "speech" do.

    The takes of one word then mostly have the same labels. Those in one speaker's folder do not.
    """
    sets = defaultdict(set)
    for clip in listed.clips:
        sets[Path(clip.path)].add(clip.word)
    by_word: dict[str, Counter[frozenset[str]]] = defaultdict(Counter)
    for clip in named.clips:
        if own := sets.get(Path(clip.path)):
            by_word[clip.word][frozenset(own)] += 1
    if len(named.words) < 2 or len(named.words) == len(named.clips):
        return False
    if listed.layout == LAYOUTS[MASTER]:
        if all(pattern.endswith(".rec") for pattern, _ in htk.read_master(root / str(listed.listed_by))):
            return True  # a recognizer's answers
        if len(listed.clips) == len(sets) == len(named.clips):  # a word for each recording
            return False
    usual = [counts.most_common(1)[0] for counts in by_word.values()]
    shared = frozenset.intersection(*(labels for labels, _ in usual)) if len(usual) > 1 else ()
    return 2 * sum(count for _, count in usual) > len(sets) > len(usual) and len(shared) <= MOST_SHARED


def read_file(path: Path) -> Reading:
    recordings = _recordings(Folder.scan(root := path.parent))
    if path.suffix.lower() == MASTER:
        return _reading(root, recordings, _matched(path, recordings), path)
    if not (name := _recording_of(path, root, recordings)):
        raise RecognizerError(f"{path}: no recording beside it has its name, as {path.stem}.wav would")
    return _reading(root, recordings, {name: BESIDE[path.suffix.lower()].read_labels(path)}, path)


def _label_files(root: Path) -> Iterator[Path]:
    for folder, below, names in os.walk(root):
        below[:] = sorted(name for name in below if not name.startswith((".", "_")))
        named = (name for name in names if name.lower().endswith(tuple(LAYOUTS)) and not name.startswith("."))
        yield from filter(is_label_file, (Path(folder, name) for name in sorted(named)))


def _recordings(folder: Folder) -> Recordings:
    found = [(file, ()) for file in folder.files]
    found += [(file, (top, *route)) for top, some in folder.below.items() for file, route in some]  # type: ignore[misc]
    named = ((_plain("/".join((*route, stem(file.name)))), file) for file, route in found)
    return dict(sorted(named, key=lambda pair: (pair[0], pair[1].path)))


def _recording_of(path: Path, root: Path, recordings: Recordings) -> str | None:
    """The one of the same name; or the only one, since Audacity names its file after the track."""
    name = _name(path, root)
    return name if name in recordings else next(iter(recordings)) if len(recordings) == 1 else None


def _name(path: Path, root: Path) -> str:
    return _plain(stem(path.relative_to(root).with_suffix("").as_posix()))


def _matched(master: Path, recordings: Recordings) -> dict[str, list[Label]]:
    """A pattern's folders may be another machine's, so they only choose among recordings of one name."""
    by_name, labels, example = defaultdict(list), dict[str, list[Label]](), "*"
    for name in recordings:
        by_name[name.rpartition("/")[2]].append(name)
    for example, own in htk.read_master(master):
        wanted = _plain(re.sub(r"\.\w+$", "", example))
        if re.search(r"[*?]", wanted.removeprefix("*/")):
            names = [
                name
                for name in recordings
                if fnmatchcase(f"/{name}", "*/" + wanted.removeprefix("*/").replace("[", "[[]"))
            ]
        elif len(names := _likest(wanted, by_name[wanted.rpartition("/")[2]])) > 1:
            raise RecognizerError(
                f"{master}: {example!r} could be {names[0]} or {names[1]}; name its folder too"
            )
        for name in names:
            labels.setdefault(name, own)
    if not labels:
        raise RecognizerError(
            f"{master}: no recording in or under its folder fits its patterns, such as {example!r}"
        )
    return labels


def _likest(wanted: str, names: Sequence[str]) -> list[str]:
    def likeness(name: str) -> tuple[int, bool]:
        pairs = zip(name.split("/")[::-1], wanted.split("/")[::-1], strict=False)
        shared = [*(a == b for a, b in pairs), False].index(False)
        return shared, shared == name.count("/") + 1

    best = max(map(likeness, names), default=None)
    return [name for name in names if likeness(name) == best]


def _reading(root: Path, recordings: Recordings, labels: Mapping[str, list[Label]], source: Path) -> Reading:
    clips, points, named = [], 0, {}
    with suppress(RecognizerError):  # a name may still give the speaker and the part
        named = {clip.path: clip for clip in flat.read(list(recordings.values())).clips}
    for name, own in labels.items():
        *folders, _ = name.split("/")
        split = next(filter(None, (SPLIT_NAMES.get(folder.lower()) for folder in folders)), None)
        whole = named.get(path := recordings[name].path) or Clip(path, "")
        for word, span in ((normal_word(text), span) for text, span in own if normal_word(text)):
            if span and span[0] == span[1]:
                points += 1
            else:
                clips.append(Clip(path, word, whole.speaker, split or whole.split, span=span))
    warnings = (f"left out {points:,} labels that mark a point and no stretch",) * bool(points)
    if not clips:
        raise RecognizerError(f"{source}: {warnings[0] if points else 'labels no word'}")
    suffix = source.suffix.lower()
    listed_by = source.name if suffix == MASTER or len(labels) == 1 else f"the {source.suffix} files"
    return Reading(LAYOUTS[suffix], with_listed_split(clips, root), (), warnings, listed_by)


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name)
