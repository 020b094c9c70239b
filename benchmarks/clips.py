"""The sets of clips that the jobs run on. Each is written as a manifest, which we and the peers read."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.child import Row
from recognizer.audio.read import read, wav_bytes
from recognizer.audio.sound import Sound
from recognizer.corpus.load import load_corpus

GROWTH = 10
QUICK = {"train": 10, "test": 2}  # clips of each word


@dataclass(frozen=True)
class Sets:
    corpora: Path
    folder: Path  # for any files that a set needs
    quick: bool

    def fsdd(self) -> list[Row]:
        return self._load("fsdd")

    def commands(self) -> list[Row]:
        return self._load("commands")

    def all_fsdd(self) -> list[Row]:
        return [row._replace(split="train") for row in self.fsdd()]

    def tenfold_fsdd(self) -> list[Row]:
        return self._tenfold(self.all_fsdd())

    def hundred_words(self) -> list[Row]:
        """Each digit's training takes dealt out to ten words."""
        return [
            row._replace(word=f"{row.word}-{index % GROWTH if row.split == 'train' else 0}")
            for index, row in enumerate(self.fsdd())
        ]

    def ten_words(self) -> list[Row]:
        return [row for row in self.hundred_words() if row.word.endswith("-0")]

    def long_fsdd(self) -> list[Row]:
        """Each clip ten times end to end. Silence would not do: the endpoints would cut it off."""
        long = []
        for row in self.fsdd():
            sound, path = read(row.path), self.folder / Path(row.path).name
            path.write_bytes(wav_bytes(Sound(np.tile(sound.samples, GROWTH), sound.rate)))
            long.append(row._replace(path=str(path)))
        return long

    def _tenfold(self, rows: list[Row]) -> list[Row]:
        links = []
        for index, row in enumerate(rows * GROWTH):
            link = self.folder / f"{index}{Path(row.path).suffix}"
            link.symlink_to(row.path)
            links.append(row._replace(path=str(link)))
        return links

    def _load(self, name: str) -> list[Row]:
        groups = defaultdict(list)
        for clip in load_corpus(self.corpora / name):
            if clip.split in QUICK:
                groups[clip.split, clip.word].append(
                    Row(clip.path, clip.word, clip.speaker or "", clip.split)
                )
        rows = []
        for (split, _), group in sorted(groups.items()):
            rows += group[:: max(1, len(group) // QUICK[split])][: QUICK[split]] if self.quick else group
        for row in rows:
            Path(row.path).read_bytes()  # so that whoever runs first does not pay for a cold disk
        return rows


def write(name: str, corpora: str, manifest: str, quick: bool) -> None:
    folder = Path(manifest).with_suffix("")
    folder.mkdir()
    with Path(manifest).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([Row._fields, *getattr(Sets(Path(corpora), folder, quick), name)()])


def one_wav(corpora: str, word: str, path: str) -> None:
    """A second of speech at 16 kHz, the rate that PocketSphinx wants."""
    clips = [
        clip for clip in load_corpus(Path(corpora, "commands")) if (clip.word, clip.split) == (word, "test")
    ]
    Path(path).write_bytes(wav_bytes(clips[0].load()))
