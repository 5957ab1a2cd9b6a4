"""One saved study, as one person may use it. Every method checks that person's role."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Literal

from analysis.errors import InputError, suggest
from dashboard.storage import blobs, cache, exports, jobs, launcher, saved_results, studies, tasks, uploads
from dashboard.storage.database import Database
from dashboard.storage.document import ANALYSIS, TITLE_CHARACTERS, Document, export_task, fingerprint
from dashboard.storage.errors import AccessDenied, JobStopped
from dashboard.storage.identity import Identity
from dashboard.storage.jobs import Job
from dashboard.storage.text import file_name, printable
from dashboard.storage.uploads import StoredFile

if TYPE_CHECKING:
    from analysis.study.inputs import Inputs
    from analysis.study.model import Study
    from analysis.study.results import Results

Role = Literal["owner", "editor", "viewer"]
NO_RESULTS = "There are no results for the current settings yet. Let the analysis finish first."
# Each request that waits for a job holds one of the server's few threads.
_waiting = threading.Semaphore(3)


class Workspace:
    """A study as it stood when it was opened, kept up to date by its own changes and by `job`.

    A viewer's workspace is the snapshot behind their link, which holds only what they may see.
    """

    def __init__(
        self,
        database: Database,
        study_id: str,
        role: Role | None,
        *,
        visitor: Identity | None = None,
        revision: int | None = None,
        tab: str | None = None,
        job_id: str | None = None,
    ) -> None:
        """Without a role it is a job's, which acts as a study's editor or as a snapshot's viewer."""
        self.database, self.id, self.visitor = database, study_id, visitor
        self._seen, self._tab, self._job_id = revision, tab, job_id
        self.row = studies.get(database, study_id)
        self.role: Role = role or ("viewer" if self.row.snapshot_of else "editor")
        if (self.row.snapshot_of is not None) != (self.role == "viewer"):
            raise AccessDenied

    @property
    def url(self) -> str:
        return f"/{'study' if self.can_edit else 'view'}/{self.id}"

    @property
    def title(self) -> str:
        return self.row.title

    @property
    def revision(self) -> int:
        return self.row.revision

    @property
    def can_edit(self) -> bool:
        return self.role != "viewer"

    @property
    def settings(self) -> dict[str, Any]:
        """The study file as JSON, perhaps incomplete. Changing this copy saves nothing."""
        return Document.parse(self.row.document).settings

    @property
    def drafts(self) -> dict[str, Any]:
        """Whatever else the screens keep. Viewers get none of it."""
        return Document.parse(self.row.document).drafts

    def require(self, role: Literal["owner", "editor"]) -> None:
        """Refuse anyone below this role."""
        if not self.can_edit:
            raise AccessDenied("Your link lets you view this study and comment on it, but not change it.")
        if role == "owner" and self.role != "owner":
            raise AccessDenied("Only the study's owner can do this.")

    @contextmanager
    def locked(self) -> Iterator[Any]:
        """The study's row, which nobody else can change until the block ends."""
        self.require("editor")
        with self.database.transaction():
            study = studies.get(self.database, self.id, lock=True)
            if self._job_id and not jobs.running(self.database, self._job_id):
                raise JobStopped
            yield study
            changed = studies.get(self.database, self.id)
            if changed != study:
                jobs.supersede(self.database, changed, self._job_id)
                exports.drop_outdated(self.database, changed)
        self.row = changed

    @contextmanager
    def edit(self) -> Iterator[Document]:
        """Change the settings and drafts: all that the block does is saved, or none of it.

        Others wait to save until the block ends, so do slow work before it.
        """
        with self.locked() as study:
            document = Document.parse(study.document)
            yield document
            studies.save(self.database, study, document, self._seen, self._tab)
        if self._seen == study.revision:
            self._seen = self.revision

    def rename(self, title: str) -> None:
        title = printable(title)
        if not 0 < len(title) <= TITLE_CHARACTERS:
            raise InputError(f"Give the study a title of 1 to {TITLE_CHARACTERS} characters.")
        with self.edit() as document:
            document.settings["title"] = title

    def delete(self) -> None:
        """Delete the study for good, with everything that came from it."""
        self.require("owner")
        studies.delete(self.database, self.id)
        saved_results.forget()

    def study(self) -> "Study":
        """The settings as a complete study; InputError says what is missing."""
        from analysis.study.files import parse
        from analysis.study.model import Study

        return parse(Study, self.settings, "The study's settings")

    def files(self, kind: str | None = None) -> list[StoredFile]:
        return uploads.listing(self.database, self.id, kind)

    def file(self, name: str) -> StoredFile:
        """One upload. No other name resolves, whatever path it spells."""
        if file := uploads.find(self.database, self.id, name):
            return file
        if not self.can_edit:
            raise AccessDenied("The owner has not shared this file.")
        offer = suggest(name, (file.name for file in self.files()))
        raise InputError(f'No file called "{name}" has been uploaded to this study.{offer}')

    def path(self, name: str) -> Path:
        """An upload as a file on this machine, to be read and not changed."""
        file = self.file(name)
        return cache.materialise(self.database, self.id, file.blob_id, file.size, file.name)

    def inputs(self) -> "Inputs":
        """The uploads, as the analysis asks for them."""
        from analysis.study.inputs import NamedInputs

        files = self.files()
        work = cache.folder(self.database, self.id) / "work"
        work.mkdir(exist_ok=True)
        paths = uploads.Paths(self.database, self.id, files)
        return NamedInputs(paths, work, {file.name: file.sha256 for file in files})

    def add_file(
        self, kind: str, name: str, source: Path | IO[bytes], size: int = 0, study: "Study | None" = None
    ) -> StoredFile:
        """Store a file, without people's names, in place of any of that name.

        `size` is how many bytes were promised, if any. The columns that `study` uses stay as they are; by
        default that is this one, if it is complete.
        """
        from analysis.readers.privacy import TABLES, columns_in_use

        self.require("editor")
        uploads.check_kind(kind)
        name = file_name(name)
        uploader = self.visitor.key if self.visitor and self.visitor.hosted else None
        room = uploads.room(self.database, self.id, name, hosted=uploader is not None)
        keep: set[str] = set()
        if kind in TABLES:
            with suppress(InputError):
                keep = columns_in_use(study or self.study())
        scratch = cache.scratch(self.database, self.id)
        with (
            uploads.received(scratch, name, source, room, size, kind, keep) as stream,
            blobs.stored(self.database, stream) as blob,
            self.locked() as row,
        ):
            file = StoredFile(name, kind, blob.size, blob.sha256, blob.id)
            uploads.add(self.database, row, file, uploader)
        return file

    def refile(self, kinds: dict[str, str]) -> None:
        """Give uploads, by name, the kinds that they have turned out to be."""
        with self.locked() as study:
            uploads.refile(self.database, study, kinds)

    def remove_file(self, name: str) -> None:
        with self.locked() as study:
            uploads.remove(self.database, study, name)

    def results(self) -> "Results | None":
        """The results of the current settings and files, if they have been computed; or the snapshot."""
        return saved_results.load(self.database, self.row)

    def earlier_results(self) -> "Results | None":
        """The latest results of other settings or files, only to look at while new ones are computed."""
        return saved_results.load(self.database, self.row, current=False) if self.can_edit else None

    def save_results(self, results: "Results") -> None:
        """Keep results as those of the settings and files with which this workspace was opened."""
        self.require("editor")
        key = fingerprint(self.row)
        with saved_results.stored(self.database, results) as blob, self.locked():
            saved_results.attach(self.database, self.id, key, blob)

    def start(self, task: str = ANALYSIS) -> None:
        """Run a task in the background, unless it is running or its results are there already."""
        if task not in tasks.NAMES:
            raise InputError(f'There is no task called "{task}".')
        with self.locked() as study:
            done = task == ANALYSIS and saved_results.find(self.database, study) is not None
            jobs.request(self.database, study, task, self._tab, done)
            self.database.after_commit(lambda: launcher.start_queued(self.database))

    def job(self, task: str = ANALYSIS, wait_s: float = 0) -> Job | None:
        """How the task stands for the current settings and files, once it ends or `wait_s` has passed."""
        return self._job(task, wait_s) if self.can_edit and task in tasks.NAMES else None

    def export(self, name: str, wait_s: float = 0, again: bool = False) -> Job:
        """Have a download made of the current results, and tell how that stands. Viewers may too.

        One that has failed is tried once more only with `again`.
        """
        task = export_task(name)
        if exports.find(self.database, self.row, name):
            return Job("done", 1.0)
        if again or jobs.current(self.database, self.id, task) in (None, Job("done", 1.0, "Done")):
            with self.database.transaction():
                self.row = studies.get(self.database, self.id, lock=True)
                if name != exports.LONG_TABLE and saved_results.find(self.database, self.row) is None:
                    raise InputError(NO_RESULTS)
                jobs.request(
                    self.database, self.row, task, None, bool(exports.find(self.database, self.row, name))
                )
            launcher.start_queued(self.database)
        return self._job(task, wait_s) or Job(
            "failed", error="The study has changed since. Download it again."
        )

    def exported(self, name: str) -> bytes | None:
        """A small download, if it has been made."""
        file = exports.find(self.database, self.row, name)
        return file and b"".join(blobs.read(self.database, file.blob_id, file.size))

    def _job(self, task: str, wait_s: float) -> Job | None:
        job, deadline = jobs.current(self.database, self.id, task), time.monotonic() + wait_s
        if job is jobs.WAITING:
            launcher.start_queued(self.database)
        if wait_s and _waiting.acquire(blocking=False):
            try:
                while job and job.state == "running" and time.monotonic() < deadline:
                    launcher.wait(0.1)  # Another process's job is seen only in the database.
                    job = jobs.current(self.database, self.id, task)
            finally:
                _waiting.release()
        self.row = studies.get(self.database, self.id)
        return job

    def cancel(self, task: str = ANALYSIS) -> None:
        with self.locked():
            jobs.cancel(self.database, self.id, printable(task))
