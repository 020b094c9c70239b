"""The forced alignment of a corpus, as the files of Praat, Kaldi or HTK."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from recognizer.compute.parallel import cores, in_order
from recognizer.corpus.clip import Clip
from recognizer.corpus.labels import ctm, htk, textgrid
from recognizer.corpus.labels.label import Label
from recognizer.corpus.listing import stem
from recognizer.corpus.sentences import text_of
from recognizer.decoding.forced_alignment import AlignedWord, aligned
from recognizer.decoding.result import Segment
from recognizer.errors import RecognizerError
from recognizer.model.model import Model
from recognizer.progress import Progress, Warn

DIGITS = 4  # of a time in seconds

Alignments = dict[str, list[AlignedWord]]  # by the recording's path, with times from its start


def align_clips(
    model: Model, clips: Sequence[Clip], jobs: int | None, progress: Progress, warn: Warn
) -> Alignments:
    """A clip that cannot be aligned is left out, with a warning."""

    def of(clip: Clip) -> list[AlignedWord] | str:
        try:
            return aligned(model.decoder, clip.load(), text_of(clip) or "")
        except RecognizerError as error:
            return str(error) if str(error).startswith(clip.path) else f"{clip.path}: {error}"

    found: Alignments = defaultdict(list)
    for done, (clip, words) in enumerate(zip(clips, in_order(of, clips, jobs or cores()), strict=True), 1):
        progress("Aligning", done, len(clips))
        if isinstance(words, str):
            warn(f"left out {words}")
            continue
        start = clip.span[0] if clip.span else 0.0
        found[clip.path] += [
            AlignedWord(_later(word, start), [_later(one, start) for one in parts]) for word, parts in words
        ]
    return {path: sorted(words, key=lambda one: one.word.start) for path, words in found.items()}


def files(alignments: Alignments, form: str, has_phones: bool, corpus: str) -> Iterator[tuple[str, str]]:
    """Each file's path under the output folder, and its text."""
    parts_name, names = "phones" if has_phones else "states", _names(list(alignments), corpus, form)
    tiers: dict[str, dict[str, list[Label]]] = {"words": {}, parts_name: {}}
    for path, words in alignments.items():
        named = form != "textgrid" and not has_phones  # no tier of words stands beside the states' numbers
        parts = (
            one._replace(label=f"{word.label}_" * named + one.label) for word, own in words for one in own
        )
        tiers["words"][names[path]] = list(_in_order(word for word, _ in words))
        tiers[parts_name][names[path]] = list(_in_order(parts))
    tiers = {tier: labels for tier, labels in tiers.items() if any(labels.values())}
    if form != "textgrid":
        write = htk.master_text if form == "mlf" else ctm.text_of
        yield from ((f"{tier}.{form}", write(labels)) for tier, labels in tiers.items())
        return
    for path, name in names.items():
        own = {tier: labels[name] for tier, labels in tiers.items()}
        seconds = max(
            sum(chunk.seconds for chunk in Clip(path, "").chunks()),
            max(one.word.end for one in alignments[path]),
        )
        yield f"{name}.TextGrid", textgrid.text_of(own, round(seconds, DIGITS))


def _later(segment: Segment, seconds: float) -> Segment:
    return Segment(
        segment.label, round(segment.start + seconds, DIGITS), round(segment.end + seconds, DIGITS)
    )


def _in_order(segments: Iterable[Segment]) -> Iterator[Label]:
    """None of the formats takes labels that overlap, or that take no time."""
    reached = 0.0
    for label, start, end in segments:
        if end > (start := max(start, reached)):
            yield Label(label, (start, reached := end))


def _names(paths: Sequence[str], corpus: str, form: str) -> dict[str, str]:
    """Each recording's path under the corpus's folder, or else under the folder that holds them all."""
    whole = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100 (a link is named as it lies)
    root = Path(os.path.abspath(corpus if Path(corpus).is_dir() else Path(corpus).parent))  # noqa: PTH100
    if not all(path.is_relative_to(root) for path in whole):
        root = Path(os.path.commonpath([path.parent for path in whole]))
    names = {given: stem(path.relative_to(root).as_posix()) for given, path in zip(paths, whole, strict=True)}
    name, count = Counter(map(ctm.identifier if form == "ctm" else str, names.values())).most_common(1)[0]
    if count > 1:
        raise RecognizerError(f"{corpus}: {count} recordings would get the one name {name}; rename them")
    return names
