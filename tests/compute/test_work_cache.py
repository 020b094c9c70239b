import os
import stat

import numpy as np
import pytest

from recognizer.compute import work_cache
from recognizer.compute.work_cache import cached

DAMAGES = [lambda own: b"", lambda own: bytes(len(own)), lambda own: own[:-9], lambda own: own[:-1] + b"x"]


@pytest.fixture
def was_made(cold):
    def ask(*inputs, size=10):
        made, arrays = [], [np.arange(size, dtype=np.uint8), np.eye(2, dtype=np.float16)]
        found = cached(inputs, lambda: made.append(1) or arrays)
        assert [(a.dtype, a.tolist()) for a in found] == [(a.dtype, a.tolist()) for a in arrays]
        return bool(made)

    return ask


def test_a_result_is_made_once_for_the_same_inputs(was_made):
    zeros = np.zeros(2000)
    different = [
        ("a", 1),
        ("a1",),
        (zeros,),
        (zeros.reshape(2, -1),),
        (zeros.view(int),),
        (np.eye(1, 2000, 900)[0],),
    ]
    assert all(was_made(*inputs) for inputs in different)
    assert not any(was_made(*inputs) for inputs in different)


def test_other_code_or_another_machine_makes_it_again(was_made, monkeypatch):
    was_made()
    monkeypatch.setattr(work_cache, "_environment", work_cache._environment.__wrapped__)
    assert not was_made()
    monkeypatch.setenv("OPENBLAS_CORETYPE", "another")
    assert was_made()
    monkeypatch.setattr(work_cache, "__file__", __file__)
    assert was_made()


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_a_miss_and_is_mended(damage, was_made, cold):
    was_made()
    [file] = cold.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [was_made(), was_made()] == [True, False]


def test_a_file_under_another_name_is_a_miss(was_made, cold):
    was_made(1), was_made(2)
    first, second = cold.iterdir()
    first.replace(second)
    assert was_made(1) and was_made(2)


def test_a_cache_that_cannot_be_written_is_a_miss(was_made, cold):
    cold.write_text("a file")
    assert was_made() and was_made()


def test_what_was_used_longest_ago_goes_first_and_nothing_else_does(was_made, cold, monkeypatch):
    monkeypatch.setattr(work_cache, "MOST_BYTES", 35_000 + 4096)
    for number in range(3):
        was_made(number, size=10_000)
        for path in cold.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 100))
    (theirs := cold / ("a" * 32)).write_text("mine")
    (stuck := cold / ("b" * 32 + work_cache.SUFFIX)).mkdir()  # as a file that cannot be deleted
    os.utime(theirs, (0, 0)), os.utime(stuck, (0, 0))
    work_cache._sizes.clear()  # as in the next process
    assert not was_made(0, size=10_000) and was_made(3, size=10_000)
    assert sum(path.stat().st_size for path in cold.iterdir()) <= work_cache.MOST_BYTES and theirs.exists()
    assert [was_made(number, size=10_000) for number in (0, 3, 1)] == [False, False, True]


def test_only_its_owner_may_read_it(was_made, cold):
    was_made()
    assert stat.S_IMODE(cold.stat().st_mode) == 0o700
