"""Headers that keep a page from running foreign code, calling other sites or being cached."""

import base64
import hashlib
import re

from flask import Flask, Response, request

_INLINE_SCRIPT = re.compile(rb"<script(?![^>]*\b(?:src=|type=\"application/json))[^>]*>(.*?)</script>", re.S)
_FIXED = {
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "X-Robots-Tag": "noindex",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
# Plotly and Mantine write styles into the page, and Plotly exports images through data and blob URLs.
# Its WebGL traces, such as Scattergl, would need 'unsafe-eval' and so are not used.
_PAGE_POLICY = (
    "default-src 'self'; script-src 'self'{hashes}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)
_OTHER_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox"
# For JSON that is sent before the application has made its reply.
FOR_JSON = _FIXED | {
    "Content-Type": "application/json",
    "Content-Security-Policy": _OTHER_POLICY,
    "Cache-Control": "no-store",
}


def install(app: Flask) -> None:
    app.after_request(_add_headers)


def _add_headers(response: Response) -> Response:
    response.headers.update(_FIXED)
    response.headers["Content-Security-Policy"] = _policy(response)
    if "Cache-Control" not in response.headers and "ETag" not in response.headers:
        response.headers["Cache-Control"] = "no-store"
    if request.is_secure:
        response.headers["Strict-Transport-Security"] = "max-age=31536000"
    return response


def _policy(response: Response) -> str:
    """A page may run the inline scripts that Dash put into its frame, which never holds a user's text."""
    if response.mimetype != "text/html" or response.is_streamed or "Content-Disposition" in response.headers:
        return _OTHER_POLICY
    scripts = _INLINE_SCRIPT.findall(response.get_data()) if response.status_code == 200 else []
    # Browsers turn every line ending into a line feed before they take the digest.
    digests = (hashlib.sha256(re.sub(rb"\r\n?", b"\n", script)).digest() for script in scripts)
    return _PAGE_POLICY.format(hashes="".join(f" 'sha256-{base64.b64encode(d).decode()}'" for d in digests))
