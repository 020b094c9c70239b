from itertools import pairwise

import numpy as np
import pytest

from recognizer.listening.heard import Heard
from recognizer.listening.resolve import RECUT_SECONDS, Resolver

SECONDS = {"on": 0.4, "off": 0.5, "on in the hall": 1.2}


def resolver(*results, pause_follows=True, seconds=SECONDS):
    made = Resolver(seconds)
    for result in results:
        made.add(result, pause_follows)
    return made


def heard(word, confidence, start, end, threshold=0.8):
    return Heard(word, confidence, start, end, (), threshold, None)


def test_of_two_cuts_the_more_confident_wins():
    cuts = heard("on", 0.85, 1, 1.4), heard("off", 0.9, 1.1, 1.5), heard("on", 0.3, 0.9, 1.5)
    assert resolver(*cuts).settled(1.8) == [cuts[1]]


def test_of_two_models_the_one_further_over_its_own_threshold_wins():
    strict, lenient = heard("on", 0.96, 1, 1.4, threshold=0.95), heard("off", 0.9, 1, 1.4, threshold=0.5)
    assert resolver(strict, lenient).settled(1.8) == resolver(lenient, strict).settled(1.8) == [lenient]


@pytest.mark.parametrize(("confidence", "winner"), [(0.85, "on in the hall"), (0.7, "on")])
def test_the_longer_phrase_wins_if_it_passes(confidence, winner):
    waiting = resolver(heard("on", 0.99, 1, 1.4), pause_follows=False)
    assert waiting.settled(2.5) == []
    waiting.add(heard("on in the hall", confidence, 1, 2.2), True)
    assert [result.word for result in waiting.settled(4)] == [winner]


def test_a_word_waits_only_if_a_longer_phrase_could_go_on():
    word = heard("on", 0.9, 1, 1.4)
    assert resolver(word).settled(1.7) == [word]
    assert resolver(word, pause_follows=False, seconds={"on": 0.4, "off": 0.5}).settled(1.7) == [word]


def test_a_rejected_sound_waits_for_another_cut_and_holds_up_no_word():
    weak, word = heard("on", 0.5, 1, 1.2), heard("off", 0.9, 1.25, 1.5)
    assert resolver(weak).settled(1.8) == [] and resolver(weak).settled(1.2 + RECUT_SECONDS) == [weak]
    assert resolver(weak, word).settled(1.8) == [weak, word]


def test_a_reported_word_is_final_and_a_rejected_sound_is_not():
    late = heard("on in the hall", 0.99, 1, 3)
    for confidence, expected in [(0.9, []), (0.5, [heard("on in the hall", 0.99, 1.4, 3)])]:
        done = resolver(heard("on", confidence, 1, 1.4))
        assert done.settled(3) and done.is_taken(1, 1.5) == (not expected)
        done.add(late, True)
        assert done.settled(4) == expected


@pytest.mark.parametrize("seed", range(20))
def test_winners_come_in_order_and_never_overlap(seed):
    rng, made, winners = np.random.default_rng(seed), resolver(), []
    for now in np.cumsum(rng.exponential(0.3, 200)):
        end = now - rng.uniform(0.2, 0.6)
        made.add(
            heard(rng.choice(list(SECONDS)), rng.random(), end - rng.uniform(0.1, 1.5), end),
            rng.random() < 0.5,
        )
        winners += made.settled(now)
    winners += made.settled(np.inf)
    assert len(winners) > 20
    assert all(one.start < one.end <= other.start for one, other in pairwise(winners))
