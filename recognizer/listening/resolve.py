"""Step 3 of listening: one report for one utterance.

Several proposals may cover the same word. The first that passes the threshold is reported, at once. A later
one is the same word again if it begins before the middle of that one, or has its own middle before its end.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from recognizer.decoding.result import Result
from recognizer.listening.propose import Proposal


def resolved(proposals: Iterable[Proposal], judge: Callable[[Proposal], Result | None]) -> Iterator[Result]:
    last = 0.0, 0.0  # the start and the end of the last word

    def repeats(start: float, end: float) -> bool:
        return start < sum(last) / 2 or (start + end) / 2 < last[1]

    for proposal in proposals:
        if proposal.start < last[0] or proposal.start + proposal.sound.seconds / 2 < last[1]:
            continue  # whatever word is in it
        if (result := judge(proposal)) and not repeats(result.start, result.end):
            yield replace(result, start=max(result.start, last[1]))
            last = result.start, result.end
