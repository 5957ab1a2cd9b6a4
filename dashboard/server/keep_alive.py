"""Keeps a host from cutting off a page's request while large files are stored or read.

Hosts give up on a reply that is silent for too long: Heroku's router waits 30 s for the first byte, and 55 s
for each later one. So a slow reply begins with spaces, which JSON allows. Its status is then 200 whatever
happens. That is why only a request with the header `X-Cutlab-Waits: 1` is answered this way.
"""

import json
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, wait
from threading import Thread
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask
from werkzeug import Response
from werkzeug.wsgi import LimitedStream, get_content_length

from dashboard.server import headers

BEAT_S = 5.0
_HEADERS = {**headers.FOR_JSON, "X-Accel-Buffering": "no"}  # Or nginx would hold the spaces back.
_NO_UPDATE = {"multi": True, "response": {}}  # What Dash means by the status 204.
_FAULT = {"error": "Something went wrong in Cutlab. The server's log has the cause."}


def install(app: Flask) -> None:
    app.wsgi_app = KeepAlive(app.wsgi_app)  # type: ignore[method-assign]


class KeepAlive:
    def __init__(self, app: WSGIApplication) -> None:
        self._app = app

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        length = get_content_length(environ)
        if environ.get("HTTP_X_CUTLAB_WAITS") != "1" or length is None:
            return self._app(environ, start_response)
        sent = environ["wsgi.input"] = LimitedStream(environ["wsgi.input"], length)
        reply: Future[Response] = Future()
        Thread(target=self._answer, args=(environ, reply), daemon=True).start()
        while not wait([reply], BEAT_S).done:
            if sent.is_exhausted:  # A proxy may drop the rest of an upload once the reply has begun.
                start_response("200 OK", list(_HEADERS.items()))
                return _late(reply)
        return reply.result()(environ, start_response)

    def _answer(self, environ: WSGIEnvironment, reply: Future[Response]) -> None:
        try:
            reply.set_result(Response.from_app(self._app, environ, buffered=True))
        except BaseException as fault:
            reply.set_exception(fault)


def _late(reply: Future[Response]) -> Iterator[bytes]:
    try:
        while not reply.done():
            yield b" "
            wait([reply], BEAT_S)
    finally:
        wait([reply])  # Work whose visitor has left still counts against the server's threads.
    response = reply.result()
    if response.status_code == 204:
        yield json.dumps(_NO_UPDATE).encode()
    else:
        yield response.get_data() if response.is_json else json.dumps(_FAULT).encode()
