import os
import subprocess
import sys

import numpy as np
import pytest

from recognizer.compute.jit import Kernel
from recognizer.compute.jit_cache import CheckedFiles


def total(values):
    result = 0.0
    for value in values:
        result += value
    return result


def test_a_kernel_compiles_once_on_first_use_and_keeps_infinities():
    kernel = Kernel(total)
    assert kernel.compiled is None
    assert kernel(np.arange(5.0)) == 10
    compiled = kernel.compiled
    assert kernel(np.array([1, -np.inf])) == -np.inf
    assert kernel.compiled is compiled
    assert len(compiled.signatures) == 1


def test_a_kernel_runs_where_it_cannot_be_cached():
    assert Kernel(eval("lambda x: 2 * x"))(21) == 42  # it has no file to keep a cache beside


@pytest.fixture
def job(tmp_path):
    """Runs a kernel in a new process, and says whether it had to be compiled."""
    (tmp_path / "job.py").write_text(
        "import sys, numpy as np\n"
        "from recognizer.compute.jit import Kernel\n"
        "@Kernel\n"
        "def roots(n):\n"
        "    return np.exp(np.log(np.arange(1, n)) / 2)\n"
        "print(round(roots(10)[-1]), 'numba.np.linalg' in sys.modules)\n"
    )

    def compiled(*before):
        own = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        root, said = subprocess.check_output([*before, sys.executable, tmp_path / "job.py"], env=own).split()
        assert root == b"3"
        return said == b"True"

    return compiled


def test_a_cached_kernel_is_loaded_without_the_rest_of_the_compiler_unless_it_is_damaged(job, tmp_path):
    assert job()
    [file] = (tmp_path / "cache").rglob("*.nb?")
    file.write_bytes(file.read_bytes()[:-100])
    assert [job(), job()] == [True, False]


def test_a_full_disk_is_only_a_miss(job, tmp_path):
    assert job("sh", "-c", 'ulimit -f 1; exec "$@"', "sh")
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    "damage", [lambda own: b"", lambda own: bytes(len(own)), lambda own: own[:-9] + b"x" * 9]
)
def test_only_whole_code_of_the_same_source_is_loaded(damage, tmp_path):
    files, key = CheckedFiles(str(tmp_path), "f", 1), ("signature", "processor", "code")
    files.save(key, b"machine code" * 9)
    assert files.load(key) and not files.load((*key[:2], "other code"))
    assert not CheckedFiles(str(tmp_path), "f", 2).load(key)
    [file] = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert files.load(key) is None
