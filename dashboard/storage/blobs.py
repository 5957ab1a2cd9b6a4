"""Large, unchanging content, kept in the database in chunks so that memory stays flat.

Files, results and downloads refer to a blob, and copies of a study share it. It goes when nothing does.
"""

import hashlib
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

import sqlalchemy as sa

from analysis.errors import CutlabError
from dashboard.storage.database import Database
from dashboard.storage.schema import blobs, chunks, exports, files, results
from dashboard.storage.text import new_id

CHUNK_BYTES = 4 * 1024**2
ABANDONED_S = 3600
_CHUNKS_PER_DELETE = 8


@dataclass(frozen=True)
class Blob:
    id: str
    size: int
    sha256: str


@contextmanager
def stored(database: Database, source: IO[bytes]) -> Iterator[Blob]:
    """Store a stream, then run the block in a transaction, in which something must come to refer to it.

    Each chunk is committed alone, so that a slow upload holds no lock. Any failure removes them all.
    """
    blob_id, size, checksum = new_id(), 0, hashlib.sha256()
    this = blobs.update().where(blobs.c.id == blob_id)
    database.write(blobs.insert().values(id=blob_id, written=time.time()))
    try:
        for position, data in enumerate(iter(lambda: source.read(CHUNK_BYTES), b"")):
            size += len(data)
            checksum.update(data)
            with database.transaction() as connection:
                connection.execute(this.values(written=time.time()))
                connection.execute(chunks.insert(), {"blob_id": blob_id, "position": position, "data": data})
        with database.transaction() as connection:
            yield Blob(blob_id, size, checksum.hexdigest())
            connection.execute(this.values(written=None))
    except Exception:
        database.write(this.values(written=None))
        collect(database)
        raise


def read(database: Database, blob_id: str, size: int) -> Iterator[bytes]:
    """The content, chunk by chunk. It never ends early in silence."""
    position = 0
    while size > 0:
        query = sa.select(chunks.c.data).where(chunks.c.blob_id == blob_id, chunks.c.position == position)
        row = database.row(query.execution_options(binary=True))
        if row is None:
            raise CutlabError("A file was removed or replaced while it was being read. Reload the page.")
        yield row.data
        size -= len(row.data)
        position += 1


def collect(database: Database) -> None:
    """Delete the blobs that nothing refers to, except those still being written."""
    unused = sa.select(blobs.c.id).where(
        sa.or_(blobs.c.written.is_(None), blobs.c.written < time.time() - ABANDONED_S),
        *(~sa.exists().where(user.c.blob_id == blobs.c.id) for user in (files, results, exports)),
    )
    for (blob_id,) in database.rows(unused):
        own = chunks.c.blob_id == blob_id
        # A few chunks at a time, so that deleting gigabytes does not keep others from saving.
        for position in range(database.count(chunks, own) - _CHUNKS_PER_DELETE, 0, -_CHUNKS_PER_DELETE):
            database.write(chunks.delete().where(own, chunks.c.position >= position))
        database.write(blobs.delete().where(blobs.c.id == blob_id))
