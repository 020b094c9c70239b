"""Step 3 of listening: one report for one utterance.

Several proposals may cover the same word. The first that passes the threshold is reported, at once. A later
one is dropped if it begins before the middle of that word, or has its own middle before that word's end.
Rejected sounds pass through.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from recognizer.decoding.result import Result
from recognizer.listening.propose import Proposal


def resolved(proposals: Iterable[Proposal], judge: Callable[[Proposal], Result | None]) -> Iterator[Result]:
    last = Result(None, 0.0, 0.0, 0.0, ())
    for proposal in proposals:
        if proposal.start + proposal.sound.seconds / 2 < last.end or not (result := judge(proposal)):
            continue
        if result.word is None:
            yield result
        elif _middle(result) >= last.end and result.start >= _middle(last):
            yield (last := replace(result, start=max(result.start, last.end)))


def _middle(result: Result) -> float:
    return (result.start + result.end) / 2
