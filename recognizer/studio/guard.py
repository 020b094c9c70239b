"""Keeping other sites out. Any page in the user's browser can send requests to a loopback port."""

import re

from flask import Flask, Response, abort, request

MAX_UPLOAD_BYTES = 32 << 20  # a minute of 32-bit stereo at 48 kHz is 23 MB
LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")  # on any port, for the sake of SSH tunnels
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "media-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guard(app: Flask) -> None:
    app.config["MAX_CONTENT_LENGTH"] = MAX_UPLOAD_BYTES
    app.before_request(_refuse_other_sites)
    app.after_request(_with_headers)


def _refuse_other_sites() -> None:
    host = request.headers.get("Host", "")
    if not LOOPBACK.fullmatch(host):  # a site can point its own name at 127.0.0.1
        abort(403, "the studio answers only as 127.0.0.1 or localhost")
    # Links and embedded media carry no Origin. A link may lead to the page, and to nothing else.
    linked = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    if request.origin not in (None, f"http://{host}") or (linked and request.path != "/"):
        abort(403, "the studio answers only its own page")


def _with_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response
