"""Unpacking a tar or zip archive that is not trusted."""

import gzip
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO


class BadArchive(Exception):
    """The message completes a sentence that begins with the archive's name."""


def unpack(
    archive: Path, folder: Path, inside: str | None, max_bytes: int, progress: Callable[[float, float], None]
) -> None:
    """Write the plain files under the archive's folder `inside` to `folder`.

    Only contents are copied. No link, device or permission is ever made, so nothing can lead outside.
    """
    total, written = archive.stat().st_size, 0
    with archive.open("rb") as file:
        try:
            for name, size, content in _members(file):
                written += size
                if written > max_bytes:
                    raise BadArchive(f"unpacks to over {max_bytes:,} bytes")
                if parts := _place(name, inside):
                    target = folder.joinpath(*parts)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    with target.open("wb") as copy:
                        shutil.copyfileobj(content, copy)
                progress(file.tell(), total)
        except (tarfile.TarError, zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError):
            raise BadArchive("is cut short, or is not an archive") from None
    progress(total, total)


def _members(file: IO[bytes]) -> Iterator[tuple[str, int, IO[bytes]]]:
    is_zip = file.read(2) == b"PK"
    file.seek(0)
    if is_zip:
        with zipfile.ZipFile(file) as zipped:
            for entry in zipped.infolist():
                if not entry.is_dir():
                    with zipped.open(entry) as stream:
                        yield entry.filename, entry.file_size, stream
    else:
        with tarfile.open(fileobj=file, mode="r:*") as tar:
            for member in tar:
                if member.isfile() and (content := tar.extractfile(member)):
                    yield member.name, member.size, content


def _place(name: str, inside: str | None) -> tuple[str, ...]:
    """The parts of a member's path within the corpus; empty if the member does not belong to the corpus."""
    parts = PurePosixPath(name).parts
    if name.startswith("/") or ".." in parts or "\\" in name or ":" in name:
        raise BadArchive(f"holds the unsafe path {name!r}")
    if any(part.startswith(".") or part == "__MACOSX" for part in parts):
        return ()
    if inside is None:
        return parts
    return parts[parts.index(inside) + 1 :] if inside in parts else ()
