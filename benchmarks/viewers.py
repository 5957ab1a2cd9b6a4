"""Twenty viewers use a shared study at once while its owner runs an analysis.

The server is the Procfile's own command on loopback, with a throwaway PostgreSQL cluster where one can be
started and SQLite otherwise. Each viewer has a cookie of their own and sends what their browser would, but
without stopping to read. Any error, also in an analysis, fails the benchmark.
"""

import json
import statistics
import sys
import tempfile
import threading
import time
import urllib.request
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from analysis.examples import write_example
from analysis.study.files import read_toml
from dashboard.server.access import COOKIE
from dashboard.storage import links
from dashboard.storage.database import Database
from dashboard.storage.text import new_secret
from dashboard.storage.visitors import Visitor
from dashboard.storage.workspace import Workspace
from tests.support import servers
from tests.support.callbacks import Page

VIEWERS = 20
SECONDS = 40


class Browser:
    def __init__(self, url: str, token: str) -> None:
        self.url, self.headers = url, {"Cookie": f"{COOKIE}={token}", "X-Cutlab": "1"}
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        self.page = Page(json.loads(self.fetch("/_dash-dependencies")), self.call)

    def fetch(self, path: str, body: str | None = None) -> bytes:
        headers = self.headers | {"Content-Type": "application/json"}
        if path == "/_dash-update-component":
            headers["X-Cutlab-Waits"] = "1"  # As assets/patience.js does.
        request = urllib.request.Request(self.url + path, body.encode() if body else None, headers)
        with self.opener.open(request, timeout=120) as reply:
            return reply.read()

    def download(self, path: str) -> bytes:
        """As assets/download.js does."""
        asked, pause = "", 0.15
        while (job := json.loads(self.fetch(path + asked, "{}")))["state"] == "running":
            time.sleep(pause)
            asked, pause = "?asked=1", min(1.5 * pause, 1)
        if job["error"]:
            raise RuntimeError(job["error"])
        return self.fetch(path)

    def call(self, body: dict[str, Any]) -> dict[str, Any]:
        reply = json.loads(self.fetch("/_dash-update-component", json.dumps(body)) or "{}")
        # The dashboard reports a failed callback in a notification, with the status 200.
        if not reply or "notifications" in reply.get("sideUpdate", {}):
            raise RuntimeError(f"{body['output']} answered {reply}")
        return reply


class Timings:
    def __init__(self) -> None:
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.errors: list[str] = []

    @contextmanager
    def of(self, action: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        except Exception as error:
            self.errors.append(f"{action}: {error!r}")
        else:
            self.seconds[action].append(time.perf_counter() - start)

    def table(self) -> str:
        lines = ["| Action | Times | Median (s) | 95th percentile (s) |", "|---|---:|---:|---:|"]
        for action, seconds in self.seconds.items():
            slow = sorted(seconds)[int(0.95 * len(seconds))]
            lines.append(f"| {action} | {len(seconds)} | {statistics.median(seconds):.2f} | {slow:.2f} |")
        return "\n".join(lines)


def view(url: str, link: str, timings: Timings, finished: Callable[[], bool]) -> None:
    with timings.of("Open the link"):
        browser = Browser(url, new_secret())
        path = json.loads(browser.fetch("/open", link.removeprefix("/open#")))["url"]
        browser.fetch(path)
        browser.fetch("/_dash-layout")
    page = browser.page
    while not finished():
        with timings.of("Accuracy screen"):
            page.visit(f"{path}/accuracy")
        with timings.of("Open a confusion cell"):
            page.set(page.find(matrix=None, cell=0)["id"], "n_clicks", 1)
        with timings.of("Choose another view"):
            page.set(page.find(views=None, part="picker")["id"], "value", "1")
        with timings.of("Agreement screen"):
            page.visit(f"{path}/agreement")
        with timings.of("Download results.csv"):
            browser.download(f"{path}/download/results.csv")


def analyse(owner: Browser, study: Workspace) -> None:
    """The server starts the analysis when the owner looks at the results."""
    owner.page.visit(f"{study.url}/accuracy")


def keep_analysing(owner: Browser, study: Workspace, stop: threading.Event) -> int:
    """Change the seed whenever an analysis ends, so that one always runs. Returns how many ended."""
    ended = 0
    while not stop.is_set():
        with study.edit() as document:
            document.settings |= {"resamples": 100_000, "seed": ended}
        analyse(owner, study)
        job = servers.wait_for(
            lambda: stop.is_set() or (study.job().state != "running" and study.job()), "it"
        )
        if job is not True and job.state != "done":
            raise RuntimeError(f"The analysis failed: {job.error}")
        ended += job is not True
    return ended


def main() -> int:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = stack.enter_context(servers.postgresql_cluster())() if servers.postgresql_binaries() else ""
        server = stack.enter_context(servers.ProcfileServer(folder, url))
        settings, token = write_example("older-adults", folder / "example"), new_secret()
        study = Visitor(Database(server.home, url), token).create(read_toml(settings))
        for path in settings.parent.glob("*.csv"):
            study.add_file("table", path.name, path)
        owner = Browser(server.url, token)
        analyse(owner, study)
        servers.wait_for(lambda: study.job().state != "running", "the first analysis")
        link, timings, stop = links.create(study, "viewer"), Timings(), threading.Event()

        with ThreadPoolExecutor(VIEWERS + 1) as pool:
            analyses = pool.submit(keep_analysing, owner, study, stop)
            end = time.monotonic() + SECONDS
            arguments = (server.url, link, timings, lambda: time.monotonic() > end)
            try:
                for viewer in [pool.submit(view, *arguments) for _ in range(VIEWERS)]:
                    viewer.result()
            finally:
                stop.set()
        faults = timings.errors + ["The server logged a fault"] * server.log.read_text().count("Traceback")

    print(timings.table())
    print(
        f"\n{VIEWERS} viewers for {SECONDS} s on {'PostgreSQL' if url else 'SQLite'}, beside analyses "
        f"of 100,000 resamples ({analyses.result()} finished): {len(faults)} errors."
    )
    print(*faults[:10], sep="\n", end="", file=sys.stderr)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
