"""Common Voice: `clips/`, listed by `train.tsv`, `dev.tsv` and `test.tsv`."""

from dataclasses import replace
from pathlib import Path

from recognizer.corpus.layouts import manifest
from recognizer.corpus.layouts.reading import Reading, joined

LAYOUT = "Common Voice"
PARTS = {"train.tsv": "train", "dev.tsv": "validation", "test.tsv": "test"}
VALIDATED = "validated.tsv"
NAMES = (*PARTS, VALIDATED, "invalidated.tsv", "other.tsv")


def read(root: Path) -> Reading | None:
    if not (root / "clips").is_dir():
        return None
    parts = {name: _listed(root / name) for name in PARTS if (root / name).is_file()}
    filled = {name: part for name, part in parts.items() if part.clips}
    validated = (root / VALIDATED).is_file()
    if not filled:
        only = [VALIDATED] if validated else list(parts)
        return read_file(root / only[0]) if only else None
    readings = [part.in_part(PARTS[name] if len(filled) > 1 else None) for name, part in filled.items()]
    reading = replace(joined(LAYOUT, *readings), listed_by=" or ".join(filled))
    if validated:
        reading = reading.noting(f"for every validated clip, with no split, give {root / VALIDATED}")
    return manifest.checked(reading, root / next(iter(filled)))


def read_file(tsv: Path) -> Reading:
    return manifest.checked(replace(_listed(tsv), layout=LAYOUT), tsv)


def _listed(tsv: Path) -> Reading:
    """Read one TSV, in which quotation marks are plain text. Some corpora put `clips/` in the paths."""
    reading = manifest.listed(tsv, tsv.parent / "clips", quoted=False)
    if reading.clips and not any(Path(clip.path).is_file() for clip in reading.clips):
        beside = manifest.listed(tsv, tsv.parent)
        return beside if any(Path(clip.path).is_file() for clip in beside.clips) else reading
    return reading
