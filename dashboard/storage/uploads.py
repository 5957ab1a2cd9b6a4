"""The files of a saved study. Changes are made while the study is locked."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

import sqlalchemy as sa

from analysis import limits
from analysis.errors import InputError
from dashboard.storage import blobs, cache, studies
from dashboard.storage.database import Database
from dashboard.storage.errors import Conflict, TooLarge
from dashboard.storage.limits import hosted_study_bytes
from dashboard.storage.schema import files
from dashboard.storage.text import digest, printable

_COLUMNS = sa.select(files.c.name, files.c.kind, files.c.size, files.c.sha256, files.c.blob_id)


@dataclass(frozen=True)
class StoredFile:
    name: str
    kind: str
    size: int
    sha256: str
    blob_id: str


@dataclass(frozen=True)
class Room:
    """How many bytes a file may have, and what to say if it has more."""

    most: int
    refusal: str

    def check(self, size: int) -> None:
        if size > self.most:
            raise TooLarge(self.refusal)


class Paths(Mapping[str, Path]):
    """Files by name. Each is copied to this machine's disk only when it is asked for."""

    def __init__(self, database: Database, study_id: str, stored: list[StoredFile]) -> None:
        self._database, self._study_id = database, study_id
        self._files = {file.name: file for file in stored}

    def __getitem__(self, name: str) -> Path:
        file = self._files[name]
        return cache.materialise(self._database, self._study_id, file.blob_id, file.size, name)

    def __contains__(self, name: object) -> bool:
        return name in self._files

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


def check_kind(kind: str) -> None:
    """A kind is a word by which a screen finds its own uploads again."""
    if not re.fullmatch(r"[A-Za-z0-9_.:-]{1,60}", kind):
        raise InputError("The upload does not say what kind of file it is. Reload the page and try again.")


def listing(database: Database, study_id: str, kind: str | None = None) -> list[StoredFile]:
    """The files in order of name, which is the same on every database."""
    query = _COLUMNS.where(files.c.study_id == study_id)
    rows = database.rows(query if kind is None else query.where(files.c.kind == kind))
    return sorted((StoredFile(*row) for row in rows), key=lambda file: file.name)


def find(database: Database, study_id: str, name: str) -> StoredFile | None:
    row = database.row(_COLUMNS.where(files.c.study_id == study_id, files.c.name == printable(name)))
    return StoredFile(*row) if row else None


def room(database: Database, study_id: str, name: str, hosted: bool) -> Room:
    """The space for one more file. Only a hosted server limits a study's total."""
    if hosted:
        others = (files.c.study_id == study_id, files.c.name != name)
        used = int(database.row(sa.select(sa.func.sum(files.c.size)).where(*others))[0] or 0)
        if (allowed := hosted_study_bytes()) - used < limits.UPLOAD_BYTES:
            return Room(
                allowed - used,
                f"{name}: this server keeps at most {allowed >> 20:,} MB of files for each study. "
                "Remove files that you no longer need, or run Cutlab on your own computer.",
            )
    return Room(
        limits.UPLOAD_BYTES,
        f"{name}: larger than {limits.UPLOAD_BYTES / 1024**3:g} GB, which is the most that Cutlab accepts "
        "in one upload. Split it into several files.",
    )


@contextmanager
def received(
    scratch: TemporaryDirectory[str],
    name: str,
    source: Path | IO[bytes],
    space: Room,
    size: int,
    kind: str,
    keep: Collection[str] = (),
) -> Iterator[IO[bytes]]:
    """The content to store, once all of it has arrived and names are gone, except from the columns `keep`."""
    from analysis.readers.privacy import remove_names

    with scratch as temporary:
        space.check(size)
        path = Path(temporary, PurePosixPath(name).name)
        with source.open("rb") if isinstance(source, Path) else nullcontext(source) as stream:
            _copy(stream, path, space)
        if path.stat().st_size < size:
            raise InputError("the connection broke off, so nothing was saved.", "Upload it again.", file=name)
        # A bundle's checksums must stay true. Its data files are cleaned as they are unpacked.
        # A study file is no table, though a line of it could look like one.
        if path.suffix.lower() not in (".cutlab", ".toml"):
            remove_names(path, name, kind, keep)
        with path.open("rb") as content:
            yield content


def _copy(stream: IO[bytes], path: Path, space: Room) -> None:
    with path.open("wb") as target:
        while data := stream.read(1024**2):
            space.check(target.tell() + len(data))
            target.write(data)


def add(database: Database, study: Any, file: StoredFile, uploader: str | None) -> None:
    """Add or replace a file. Different content from another person is never replaced in silence."""
    previous = database.row(sa.select(files).where(files.c.study_id == study.id, files.c.name == file.name))
    if previous is None:
        limits.check(
            database.count(files, files.c.study_id == study.id) + 1, limits.FILES, "files", file.name
        )
    elif uploader and previous.uploader not in (None, uploader) and previous.sha256 != file.sha256:
        raise Conflict(
            f"{file.name}: a different file of this name was uploaded from another browser, so yours was "
            "not saved. Remove that one first, or give yours another name."
        )
    else:
        _drop(database, study.id, previous)
    database.write(files.insert().values(study_id=study.id, uploader=uploader, **vars(file)))
    studies.update(database, study.id, files_digest=_toggled(study.files_digest, previous, file))


def remove(database: Database, study: Any, name: str) -> None:
    if file := find(database, study.id, name):
        _drop(database, study.id, file)
        studies.update(database, study.id, files_digest=_toggled(study.files_digest, file))


def refile(database: Database, study: Any, kinds: Mapping[str, str]) -> None:
    """Give files, by name, another kind. No content is copied."""
    before = [file for file in listing(database, study.id) if file.name in kinds]
    after = [replace(file, kind=kinds[file.name]) for file in before]
    for file in after:
        this = files.update().where(files.c.study_id == study.id, files.c.name == file.name)
        database.write(this.values(kind=file.kind))
    studies.update(database, study.id, files_digest=_toggled(study.files_digest, *before, *after))


def share(database: Database, shared: list[StoredFile], study_id: str) -> None:
    """Give files to another study too. No content is copied."""
    if shared:
        with database.transaction() as connection:
            connection.execute(files.insert(), [{"study_id": study_id, **vars(file)} for file in shared])


def _drop(database: Database, study_id: str, file: Any) -> None:
    database.write(files.delete().where(files.c.study_id == study_id, files.c.name == file.name))
    database.after_commit(lambda: cache.remove(database, study_id, file.blob_id))
    database.after_commit(lambda: blobs.collect(database))


def _toggled(files_digest: str, *changed: Any) -> str:
    """The digest of a set of files is the XOR of theirs, so one change costs the same among thousands."""
    value = int(files_digest, 16)
    for file in filter(None, changed):
        value ^= int(digest(json.dumps([file.name, file.kind, file.sha256])), 16)
    return f"{value:064x}"
