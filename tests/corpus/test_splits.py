import pytest

from recognizer.corpus.clip import Clip
from recognizer.corpus.splits import select, speaker_folds
from recognizer.errors import RecognizerError


def in_parts(*splits):
    return [Clip(f"{i}.wav", "yes", split=split) for i, split in enumerate(splits)]


def by_speakers(*sizes):
    return [Clip(f"{s}-{i}.wav", "yes", f"s{s}") for s, size in enumerate(sizes) for i in range(size)]


def test_select_keeps_to_the_declared_part():
    clips = in_parts("train", None, "validation", "test")
    assert select(clips, "train", False) == (clips[:2], "the training part (2 of 4 clips)")
    assert select(clips, "test", False) == (clips[3:], "the test part (1 of 4 clips)")
    assert select(clips, "test", True) == (clips, "all 4 clips")


def test_no_declared_split_gives_everything():
    clips = in_parts(None, None)
    assert select(clips, "test", False) == (clips, "all 2 clips")


def test_an_empty_part_points_to_all():
    with pytest.raises(RecognizerError, match="no test clips; --all"):
        select(in_parts("train"), "test", False)


@pytest.mark.parametrize(("most", "sizes"), [(10, [1, 2, 3, 4, 5, 6]), (3, [7, 7, 7])])
def test_folds_test_each_clip_once_on_unseen_speakers(most, sizes):
    clips = by_speakers(1, 2, 3, 4, 5, 6)
    folds = speaker_folds(clips, most)
    assert [len(test) for _, test in folds] == sizes
    assert {clip for _, test in folds for clip in test} == set(clips)
    for train, test in folds:
        assert len(train) + len(test) == len(clips)
        assert {clip.speaker for clip in train}.isdisjoint(clip.speaker for clip in test)


@pytest.mark.parametrize(("clips", "cause"), [(by_speakers(3), "two or more"), (in_parts(None), "have none")])
def test_folds_need_speakers(clips, cause):
    with pytest.raises(RecognizerError, match=cause):
        speaker_folds(clips)
