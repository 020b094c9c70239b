"""What every layout's reader returns."""

from dataclasses import dataclass, replace

from recognizer.corpus.clip import Clip


@dataclass(frozen=True)
class Reading:
    """The clips of a corpus, with the layout in which they were read and what to tell the user about it."""

    layout: str  # completes "read as ..."
    clips: list[Clip]
    notes: tuple[str, ...] = ()  # which of two readings was taken, and how to get the other
    warnings: tuple[str, ...] = ()
    listed_by: str | None = None  # the file that gives the labels, where the names do not

    def noting(self, *notes: str) -> "Reading":
        return replace(self, notes=(*self.notes, *notes))

    def in_part(self, split: str | None) -> "Reading":
        return replace(self, clips=[replace(clip, split=split) for clip in self.clips])

    @property
    def words(self) -> set[str]:
        return {clip.word for clip in self.clips}


def joined(layout: str, *readings: Reading) -> Reading:
    return Reading(
        layout,
        [clip for reading in readings for clip in reading.clips],
        tuple(dict.fromkeys(note for reading in readings for note in reading.notes)),
        tuple(dict.fromkeys(warning for reading in readings for warning in reading.warnings)),
        next((reading.listed_by for reading in readings if reading.listed_by), None),
    )
