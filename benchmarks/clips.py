"""The sets of clips that the jobs run on. Each is written as a manifest, which we and the peers read."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from operator import attrgetter
from pathlib import Path

from benchmarks.child import Row
from benchmarks.jobs import TYPED
from recognizer.audio.read import recordings_in, wav_bytes
from recognizer.corpus.load import load_corpus

GROWTH = 10
SPEAKERS = ("jackson", "george", "lucas", "theo")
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

    def fifth_of_commands(self) -> list[Row]:
        return [row for row in self.commands() if row.split == "test"][::5]

    def typed_commands(self) -> list[Row]:
        return [row for row in self.commands() if row.word in TYPED]

    def wake_takes(self) -> list[Row]:
        paths = recordings_in(self.corpora / "wake" / "alexa")
        return [Row(path, "alexa", "", "train") for path in paths[:5]]

    def half_fsdd(self) -> list[Row]:
        return self.fsdd()[::2]

    def tenfold_fsdd(self) -> list[Row]:
        return self._tenfold(self.fsdd())

    def tenfold_half_fsdd(self) -> list[Row]:
        return self._tenfold(self.half_fsdd())

    def fifty_takes(self) -> list[Row]:
        """Five of each digit by one speaker, and his test clips."""
        mine = self._load("fsdd", speakers=SPEAKERS[:1])
        words = groupby((row for row in mine if row.split == "train"), attrgetter("word"))
        return [row for _, takes in words for row in islice(takes, 5)] + [
            r for r in mine if r.split == "test"
        ]

    def ten_words(self) -> list[Row]:
        return self._digits_of(SPEAKERS[:1])

    def forty_words(self) -> list[Row]:
        return self._digits_of(SPEAKERS)

    def _digits_of(self, speakers: Sequence[str]) -> list[Row]:
        """Each speaker's digits are words of their own."""
        rows = [row for speaker in speakers for row in self._load("fsdd", [speaker])]
        return [row._replace(word=f"{row.speaker}{row.word}") for row in rows]

    def _tenfold(self, rows: list[Row]) -> list[Row]:
        """Ten links to each training clip."""
        links = [row for row in rows if row.split == "test"]
        for index, row in enumerate([row for row in rows if row.split == "train"] * GROWTH):
            link = self.folder / f"{index}{Path(row.path).suffix}"
            link.symlink_to(row.path)
            links.append(row._replace(path=str(link)))
        return links

    def _load(self, name: str, speakers: Sequence[str] = ()) -> list[Row]:
        groups = defaultdict(list)
        for clip in load_corpus(self.corpora / name):
            if clip.split in QUICK and (clip.speaker in speakers or not speakers):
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
    clips = load_corpus(Path(corpora, "commands"))
    Path(path).write_bytes(wav_bytes(next(c for c in clips if (c.word, c.split) == (word, "test")).load()))
