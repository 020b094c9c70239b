"""The URL of a web hook or a broker. It may hold a password, so no message repeats it."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple, Self
from urllib.parse import unquote, urlsplit

from recognizer.errors import RecognizerError

if TYPE_CHECKING:
    import ssl


def untrusted(error: "ssl.SSLCertVerificationError") -> str:
    """The cause and the way out, to follow a server's name in a message."""
    return (
        f"has a certificate that is not trusted ({error.verify_message}). To trust it, set SSL_CERT_FILE "
        "to a PEM file of it or of its authority, and use a host name that it lists"
    )


class Address(NamedTuple):
    scheme: str
    host: str
    port: int
    user: str | None
    password: str | None
    path: str  # with any query, as it was given

    @classmethod
    def of(cls, url: str, ports: Mapping[str, int], what: str) -> Self:
        """Parses a URL. `ports` maps each allowed scheme to its default port; `what` is for the message."""
        try:
            parts = urlsplit(str(url).strip())
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port
        except ValueError:
            parts, host, port = urlsplit(""), "", None
        # A password with a bare / ? or # would be taken for a host and a path.
        stray = "@" in "".join(parts[2:])
        if parts.scheme not in ports or not re.fullmatch(r"[\w.:%-]+", host) or port == 0 or stray:
            raise RecognizerError(
                f"the URL of {what} must be like {next(iter(ports))}://USER:PASSWORD@HOST:PORT/PATH, "
                "where only the host is needed. "
                "In a password, write / ? # as %2F %3F %23; in a path, @ as %40"
            )
        user, password = (part and unquote(part) for part in (parts.username, parts.password))
        path = parts.path + "?" * bool(parts.query) + parts.query
        return cls(parts.scheme, host, port or ports[parts.scheme], user, password, path)

    def __repr__(self) -> str:
        """Leaves out the login, and the path, which is a web hook's secret."""
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"
