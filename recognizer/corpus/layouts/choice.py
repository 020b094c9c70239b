"""Which layout a folder or a file has."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from recognizer.corpus.layouts import (
    added,
    audiomnist,
    common_voice,
    edge_impulse,
    flat,
    hugging_face,
    info_labels,
    kaldi,
    label_files,
    manifest,
    numbered,
    word_folders,
)
from recognizer.corpus.layouts.reading import Reading, joined
from recognizer.corpus.layouts.speech_commands import with_listed_split
from recognizer.corpus.listing import Entry, Folder, stem
from recognizer.corpus.splits import SPLIT_NAMES
from recognizer.errors import RecognizerError

LISTED_LAYOUTS = (kaldi, hugging_face, common_voice, info_labels)
GUESSES = (word_folders.LAYOUT, flat.PLAIN)  # any folder of audio can be read as one of these


def read_file(path: Path) -> Reading:
    if path.name == kaldi.SCRIPT and (reading := kaldi.read(path.parent)):
        return reading
    if path.name.lower() == info_labels.NAME:
        return info_labels.read_file(path)
    if path.name.lower() in hugging_face.NAMES:
        return hugging_face.read_file(path)
    if path.name in common_voice.NAMES and (path.parent / "clips").is_dir():
        return common_voice.read_file(path)
    return label_files.read_file(path) if label_files.is_label_file(path) else manifest.read(path)


@dataclass(frozen=True)
class FolderReader:
    numbered_words: bool = False

    def read(self, root: Path) -> Reading:
        if path := manifest.found_in(root):
            return manifest.read(path)
        folder = Folder.scan(root)
        try:
            listed = self._listed(root) or self._listed_parts(root) or self._labelled(folder)
        except RecognizerError as error:
            if len(folder.below) < 2:
                raise
            return replace(self._by_names(folder), warnings=(f"went by the folders' names, since {error}",))
        if listed is None:
            return self._by_names(folder)
        if not listed.listed_by:
            return listed
        if _only_repeats_folders(listed, folder):
            note = f"the folders name the words; for the labels in {listed.listed_by}, give that file"
            return self._by_names(folder).noting(note)
        return _with_added(listed, folder)

    def _listed(self, root: Path) -> Reading | None:
        """Read a folder by the file that lists its clips, if it has one."""
        return next(filter(None, (layout.read(root) for layout in LISTED_LAYOUTS)), None)

    def _labelled(self, folder: Folder) -> Reading | None:
        """Read a folder by its label files; or by its names, if the labels only describe its takes."""
        if listed := label_files.read(folder):
            with suppress(RecognizerError):  # the names give no words
                if label_files.only_describes(listed, named := self._by_names(folder), folder.path):
                    return named.noting(f"the names give the words, and not {listed.listed_by}")
        return listed

    def _listed_parts(self, root: Path) -> Reading | None:
        """Read folders such as train/ and test/ that have lists of their own. The audio may be anywhere."""
        folders = sorted(path for path in root.iterdir() if path.name.lower() in SPLIT_NAMES)
        found = {
            path.name: self._listed(path) or (self._labelled(Folder.scan(path)) if path.is_dir() else None)
            for path in folders
        }
        parts = {name: part for name, part in found.items() if part and part.listed_by}
        return _as_parts(parts) if parts else None

    def _by_names(self, folder: Folder) -> Reading:
        """Read a folder by the names of its files and subfolders."""
        if reading := self._nested(folder):
            return reading
        new = list(added.folders(folder))
        rest = _without(folder, new)
        if new and (reading := self._nested(rest)) and flat.PLAIN not in reading.layout:
            return _with_added(reading, folder)
        if reading := audiomnist.read(rest.below):
            reading = _with_added(reading, folder)
        elif reading := self._words_beside_parts(folder):
            return reading
        else:
            reading = self._words(folder)
        return replace(reading, clips=with_listed_split(reading.clips, folder.path))

    def _nested(self, folder: Folder) -> Reading | None:
        """A corpus in a folder for each part, or in a single subfolder."""
        names = sorted(folder.below)
        if len(names) > 1:
            return self._parts(folder, names) if all(name.lower() in SPLIT_NAMES for name in names) else None
        if names == ["recordings"]:  # a checkout of FSDD
            return self.read(folder.path / "recordings")
        if not names or folder.files or added.folders(folder):
            return None
        with suppress(RecognizerError):
            inner = self.read(folder.path / names[0])
            is_part = names[0].lower() in SPLIT_NAMES and inner.layout != flat.PLAIN
            is_wrapper = names[0] == "data" and inner.layout not in GUESSES
            if len(inner.words) > 1 and (is_part or is_wrapper):
                return inner.noting(f"{names[0]}/ is taken for the corpus; if it is a word, use a manifest")
        return None

    def _parts(self, folder: Folder, names: list[str]) -> Reading:
        parts = {name: self.read(folder.path / name) for name in names}
        is_flat = not any(route for name in names for _, route in folder.below[name])
        if is_flat and not any(part.listed_by for part in parts.values()):
            # A test part alone has too few takes to show how the files are named.
            whole = self._loose([file for name in names for file, _ in folder.below[name]])
            labelled = {Path(clip.path): clip for clip in whole.clips}
            for name, part in parts.items():
                clips = [replace(labelled[Path(clip.path)], path=clip.path) for clip in part.clips]
                parts[name] = replace(whole, clips=clips)
        return _as_parts(parts)

    def _words_beside_parts(self, folder: Folder) -> Reading | None:
        """Read word folders with one such as test/ beside them: a part, if it mostly holds the same words."""
        held = [name for name in sorted(folder.below) if SPLIT_NAMES.get(name.lower(), "train") != "train"]
        if not held:
            return None
        known = self._words(_without(folder, held)).words
        parts = {name: part for name in held if (part := self._part_of(folder.path / name, known))}
        if not parts:
            return None
        words = self._words(_without(folder, list(parts))).in_part("train")
        tested = [part.in_part(SPLIT_NAMES[name.lower()]) for name, part in parts.items()]
        note = f"{next(iter(parts))}/ is taken for a part of the corpus; if it is a word, use a manifest"
        return joined(f"{words.layout}, with {_folders(parts)}", words, *tested).noting(note)

    def _part_of(self, root: Path, known: set[str]) -> Reading | None:
        with suppress(RecognizerError):  # such as test/ann_nohash_0.wav, which is a take of "test"
            part = self.read(root)
            if part.layout == flat.PLAIN:
                stems = {word: word if word in known else numbered.unnumbered(word) for word in part.words}
                part = replace(part, clips=[replace(clip, word=stems[clip.word]) for clip in part.clips])
                if all(word.isdigit() for word in part.words):  # test/1.wav is a take, even beside 1/
                    return None
            if 2 * len(part.words & known) > len(part.words):
                return part
        return None

    def _words(self, folder: Folder) -> Reading:
        if not folder.below:
            return self._loose(folder.files)
        reading = word_folders.read(folder.below)
        if audiomnist.named_for_folders(folder.below):
            reading = reading.noting(audiomnist.OTHER_READING)
        if len(folder.files) >= len(reading.clips):  # fewer loose files are strays, such as a test recording
            loose = self._loose(folder.files)
            return joined(f"{loose.layout}, and {reading.layout}", loose, reading)
        if folder.files and len(added.folders(folder)) == len(folder.below):
            with suppress(RecognizerError):  # a stray that names no word
                if added.were_a_corpus(loose := self._loose(folder.files), folder):
                    return _with_added(loose, folder)
        return reading

    def _loose(self, files: list[Entry]) -> Reading:
        files = sorted(files, key=lambda file: stem(file.name))
        takes = None if self.numbered_words else edge_impulse.read(files) or numbered.read(files)
        return takes or flat.read(files)


def _as_parts(parts: dict[str, Reading]) -> Reading:
    """Join the readings of folders such as train/ and test/. A single part declares no split."""
    split = [part.in_part(SPLIT_NAMES[name.lower()]) for name, part in parts.items()]
    layouts = " and ".join(dict.fromkeys(part.layout for part in split))
    return joined(f"{layouts}, in {_folders(parts)}", *(split if len(parts) > 1 else parts.values()))


def _with_added(reading: Reading, folder: Folder) -> Reading:
    known = {Path(clip.path).name for clip in reading.clips}
    clips = word_folders.read(added.folders(folder)).clips
    if new := [clip for clip in clips if Path(clip.path).name not in known]:
        return replace(reading, layout=f"{reading.layout}, and added word folders", clips=reading.clips + new)
    return reading


def _only_repeats_folders(listed: Reading, folder: Folder) -> bool:
    """Whether a list has one label for each word folder, as when it numbers the classes."""
    homes = {Path(file): name for name, found in folder.below.items() for file, _ in found}
    pairs = {(homes.get(Path(clip.path)), clip.word.casefold().strip(".!?")) for clip in listed.clips}
    names, labels = {name for name, _ in pairs}, {label for _, label in pairs}
    if len({clip.path for clip in listed.clips}) < len(listed.clips):  # a recording has several labels
        return False
    in_word_folders = all(name and name.lower() not in SPLIT_NAMES for name in names)
    return in_word_folders and len(pairs) == len(names) == len(labels) > 1


def _without(folder: Folder, names: list[str]) -> Folder:
    return replace(folder, below={name: found for name, found in folder.below.items() if name not in names})


def _folders(parts: dict[str, Reading]) -> str:
    return ", ".join(f"{name}/" for name in parts)
