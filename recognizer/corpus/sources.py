"""The public corpora: their addresses, checksums and credits."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    url: str
    archive: str  # the name that a browser saves it under
    inside: str | None  # the archive's folder that is the corpus; None for its top
    credit: str
    max_bytes: int  # well above the real size, packed or unpacked
    archive_sha256: str | None = None
    clips_sha256: str | None = None  # as  LC_ALL=C sha256sum *.wav | sha256sum  prints it


SOURCES = {
    # GitHub packs this archive on demand and promises nothing about its bytes, so the clips are checked.
    "fsdd": Source(
        url="https://github.com/Jakobovski/free-spoken-digit-dataset/archive/refs/tags/v1.0.10.tar.gz",
        archive="free-spoken-digit-dataset-1.0.10.tar.gz",
        inside="recordings",
        credit="Free Spoken Digit Dataset v1.0.10, Zohar Jackson and contributors, CC BY-SA 4.0",
        max_bytes=1 << 28,
        clips_sha256="1801eae019c063377d98f831d3f93574f259475df7332bb0e3d1b080fb5e6959",
    ),
    "mini-speech-commands": Source(
        url="https://storage.googleapis.com/download.tensorflow.org/data/mini_speech_commands.zip",
        archive="mini_speech_commands.zip",
        inside="mini_speech_commands",
        credit="A subset of Speech Commands, Pete Warden, Google, CC BY 4.0",
        max_bytes=1 << 30,
        archive_sha256="49650f2341b26d886b46b3f4fb8fed59e30300b17550f1ee4a768b3106cf93a0",
    ),
    "speech-commands": Source(
        url="https://storage.googleapis.com/download.tensorflow.org/data/speech_commands_v0.02.tar.gz",
        archive="speech_commands_v0.02.tar.gz",
        inside=None,
        credit="Speech Commands v0.02, Pete Warden, Google, CC BY 4.0",
        max_bytes=1 << 33,
        archive_sha256="af14739ee7dc311471de98f5f9d2c9191b18aedfe957f4a6ff791c709868ff58",
    ),
}
