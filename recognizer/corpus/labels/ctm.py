"""The time-marked conversation files (CTM) of Kaldi and NIST's sclite: file, channel, start, length, word."""

import re
from collections.abc import Iterable, Mapping

from recognizer.corpus.labels.label import Label


def text_of(labels: Mapping[str, Iterable[Label]]) -> str:
    """`labels` are by their recordings' paths. The format has no quotes or folders, and is sorted."""
    rows = [(identifier(name), span, text) for name, own in labels.items() for text, span in own if span]
    return "".join(
        f"{name} 1 {start:.3f} {end - start:.3f} {'_'.join(text.split())}\n"
        for name, (start, end), text in sorted(rows)
    )


def identifier(path: str) -> str:
    """A line that begins with ;; would be a comment."""
    return re.sub(r"\s|^;", "_", path).replace("/", "-")
