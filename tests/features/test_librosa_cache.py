import pytest

from recognizer.features.librosa_cache import CheckedFiles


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
