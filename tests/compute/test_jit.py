import os
import subprocess
import sys

import numpy as np
import pytest

from recognizer.compute.jit import Kernel


def halved(value):
    return value / 2


def add_halves(values, into) -> int:
    sums, scale = into
    for row in range(len(values)):
        for value in values[row]:
            sums[row] += scale * halved(value)
    return len(values)


def test_a_kernel_compiles_once_for_each_kind_of_arguments_and_keeps_infinities():
    kernel, sums = Kernel(add_halves), np.zeros(2)
    assert not kernel.compiled
    assert kernel(np.array([[1.0, 3.0], [1.0, -np.inf]]), (sums, 3)) == 2
    kernel(np.array([[4.0, 0.0], [6.0, 0.0]]).T, (sums, 1))  # not in C order
    assert sums.tolist() == [11, -np.inf] and len(kernel.compiled) == 1
    kernel(np.ones((1, 4), np.float32), (sums, np.float32(0.5)))
    assert sums[0] == 12 and len(kernel.compiled) == 2


@pytest.fixture
def job(tmp_path):
    """Runs a kernel in a new process, and says whether that imported numba."""

    def compiled(*before, power=2, body="out[0] = root(9.0)"):
        (tmp_path / "job.py").write_text(
            "import sys, numpy as np\n"
            "from recognizer.compute.jit import Kernel\n"
            f"POWER = {power}\n"
            "def root(x):\n"
            "    return np.exp(np.log(x) / POWER)\n"
            "@Kernel\n"
            "def loop(out):\n"
            f"    {body}\n"
            "loop(out := np.zeros(1))\n"
            "print(round(out[0] ** POWER), 'numba' in sys.modules)\n"
        )
        own = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        nine, said = subprocess.check_output([*before, sys.executable, tmp_path / "job.py"], env=own).split()
        assert nine == b"9"
        return said == b"True"

    return compiled


def test_a_cached_kernel_runs_without_numba_unless_it_is_damaged_or_out_of_date(job, tmp_path):
    assert job()
    [file] = (tmp_path / "cache").iterdir()
    file.write_bytes(file.read_bytes()[:-100])
    assert [job(), job(), job(power=3)] == [True, False, True]
    assert list((tmp_path / "cache").iterdir()) == [file]


def test_code_that_needs_numbas_runtime_is_not_loaded_without_it(job):
    assert [job(body="out[0] = np.full(int(out[0]) + 1, root(9.0)).sum()") for _ in range(2)] == [True, True]


def test_a_full_disk_is_only_a_miss(job, tmp_path):
    assert job("sh", "-c", 'ulimit -f 0; exec "$@"', "sh")
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


EVERY_KERNEL = """
import sys, numpy as np, recognizer
from recognizer.decoding.strings import StringReader
from recognizer.hmm import beam
from tests import scenes
beam.SHORT_JOB = 0
takes = scenes.takes("07", ["m1", "f1", "m2"])
recognizer.train(takes, kind="dtw", jobs=1)
model = recognizer.train(takes, jobs=1)
StringReader(model.decoder).read(recognizer.audio.read.read(scenes.path("7", "m1")))
list(recognizer.load("digits").stream([scenes.said("7", "m1")], scenes.RATE))
print("numba" in sys.modules)
"""


def test_none_of_our_kernels_needs_numba_once_it_is_compiled(whisper):
    def imports_numba():
        return subprocess.check_output([sys.executable, "-c", EVERY_KERNEL]).strip() == b"True"

    assert not (imports_numba() and imports_numba())
