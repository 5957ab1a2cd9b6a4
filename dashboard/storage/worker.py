"""A worker process: `python -m dashboard.storage.worker` runs the jobs that its standard input names.

Between jobs it keeps its libraries and the work done for one study. It ends when it has grown too large.
"""

import gc
import json
import logging
import math
import multiprocessing
import os
import sys
import threading
import time
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path

import psutil
from sqlalchemy.exc import SQLAlchemyError

from analysis.errors import CutlabError
from dashboard.storage import jobs, limits, tasks
from dashboard.storage.database import Database
from dashboard.storage.errors import JobStopped
from dashboard.storage.text import printable
from dashboard.storage.workspace import Workspace
from dashboard.wording import on_screen

_LOOK_S = 0.1
_BEAT_S = 0.5
_GRACE_S = 1.5
_PRELOADED = (
    "dashboard.storage.tasks.analysis",
    "analysis.workflows.derive",
    "analysis.workflows.free_living.run",
    "sqlalchemy.dialects.sqlite",
)
log = logging.getLogger(__name__)


class Heartbeat(threading.Thread):
    """Writes a job's progress to the database. Once it is unwanted, stops it, or else ends the process."""

    def __init__(self, database: Database, job_id: str) -> None:
        super().__init__(daemon=True)
        self.database, self.job_id = database, job_id
        self.latest: dict[str, object] = {}
        self.wanted, self.ended = True, threading.Event()

    def report(self, fraction: float, message: str) -> None:
        """The task's `Progress`. It costs next to nothing, however often it is called."""
        if not self.wanted:
            raise JobStopped
        share = min(max(float(fraction), 0.0), 1.0) if math.isfinite(fraction) else 0.0
        self.latest = {"fraction": share, "message": printable(message)}

    def run(self) -> None:
        heard = time.monotonic()
        while self.wanted and not self.ended.wait(_LOOK_S):
            self.wanted = time.monotonic() - heard < 8 * jobs.SILENT_S
            with suppress(SQLAlchemyError):
                if time.monotonic() - heard < _BEAT_S:
                    self.wanted = jobs.running(self.database, self.job_id) is not None
                else:
                    self.wanted = jobs.beat(self.database, self.job_id, **self.latest)
                    heard = time.monotonic()
        if not self.ended.wait(_GRACE_S):
            _leave()


def _leave() -> None:
    for child in multiprocessing.active_children():
        child.kill()
    os._exit(0)


def work(database: Database, job_id: str) -> None:
    """Run a claimed job and record how it ended."""
    job = jobs.running(database, job_id)
    if job is None:
        return
    heartbeat = Heartbeat(database, job_id)
    heartbeat.start()
    error = ""
    try:
        # It saves as the tab that started it, which therefore sees no conflict afterwards.
        workspace = Workspace(database, job.study_id, None, tab=job.tab, job_id=job_id)
        task, *arguments = job.task.split(":", 1)
        tasks.keep_only(job.study_id)
        import_module(f"{tasks.__name__}.{task}").run(workspace, heartbeat.report, *arguments)
    except CutlabError as refusal:
        error = on_screen(refusal) or jobs.INTERRUPTED
    except (KeyboardInterrupt, MemoryError):
        error = jobs.INTERRUPTED
    except Exception as fault:
        log.exception("The task %s failed", job.task)
        error = (
            f"Cutlab met a fault of its own ({type(fault).__name__}). Your study is saved. "
            "The server's log has the details, which would help in a report of the fault."
        )
    jobs.finish(database, job_id, error)
    heartbeat.ended.set()


@lru_cache(maxsize=1)
def _database(home: str, url: str) -> Database:
    return Database(Path(home), url)


def main() -> None:
    # Standard output is the line to the server, so whatever a library prints goes to the log instead.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for module in _PRELOADED if "--idle" in sys.argv else ():  # A job that is waiting loads only its own.
        import_module(module)
    gc.freeze()
    for line in sys.stdin:
        home, url, job_id = json.loads(line)
        gc.set_threshold(200_000)  # Results are many small tuples, in which there is no garbage to find.
        work(_database(home, url), job_id)
        if psutil.Process().memory_info().rss > limits.WORKER_BYTES or multiprocessing.active_children():
            break
        print("ready", file=replies, flush=True)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, BrokenPipeError):
        main()
    _leave()
