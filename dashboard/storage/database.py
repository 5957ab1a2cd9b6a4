"""The connection to SQLite or PostgreSQL, and transactions that behave alike on both."""

import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import platformdirs
import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError

from analysis.errors import CutlabError
from dashboard.storage import schema
from dashboard.storage.text import digest

_WAIT_S = 60
_ADVISORY_LOCK = int.from_bytes(b"cutlab")


class Database:
    """Where studies are kept: the PostgreSQL database at `url`, or else an SQLite file in `home`."""

    def __init__(self, home: Path, url: str = "") -> None:
        self.home = home.expanduser().resolve()
        self.url = url
        self.engine = _postgresql_engine(url) if url else _sqlite_engine(self.home / "studies.sqlite")
        # Two databases may share a home, and each clears the cache of studies that it does not know.
        self.cache = self.home / "cache" / (digest(repr(self.engine.url))[:12] if url else "sqlite")
        self._thread = threading.local()

    @classmethod
    def from_environment(cls) -> "Database":
        """The database that CUTLAB_HOME and DATABASE_URL name."""
        home = os.environ.get("CUTLAB_HOME") or platformdirs.user_data_dir("cutlab", appauthor=False)
        return cls(Path(home), os.environ.get("DATABASE_URL", "").strip())

    def migrate(self) -> None:
        """Create or update the tables. Workers that start together take turns."""
        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self.transaction(exclusive=True) as connection:
                current = None
                if sa.inspect(connection).has_table("alembic_version"):
                    current = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
                if current != schema.REVISION:
                    from dashboard.storage.migrations import upgrade

                    upgrade(connection, current)
        except (OSError, DBAPIError) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            place = self.engine.url if self.url else self.home
            raise CutlabError(
                f"The saved studies at {place} cannot be opened: {str(cause).strip()}. "
                f"Check {'DATABASE_URL and ' if self.url else ''}CUTLAB_HOME."
            ) from error

    @contextmanager
    def transaction(self, exclusive: bool = False) -> Iterator[sa.Connection]:
        """A transaction that writes. One opened inside another is part of the outer one.

        Exclusive transactions run one at a time, over all processes. On SQLite, every one is exclusive.
        """
        if outer := getattr(self._thread, "connection", None):
            yield outer
            return
        actions: list[Callable[[], object]] = []
        with self.engine.begin() as connection:
            if not self.url:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif exclusive:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            self._thread.connection, self._thread.actions = connection, actions
            try:
                yield connection
            finally:
                self._thread.connection = None
        for action in actions:
            action()

    def after_commit(self, action: Callable[[], object]) -> None:
        """Do something once the open transaction has succeeded."""
        self._thread.actions.append(action)

    def rows(self, query: sa.Executable) -> Sequence[Any]:
        """The rows of a query. Inside a transaction, it sees that transaction's changes."""
        if connection := getattr(self._thread, "connection", None):
            return connection.execute(query).all()
        with self.engine.connect() as connection:
            return connection.execute(query).all()

    def row(self, query: sa.Executable) -> Any:
        """The first row of a query, or None."""
        return next(iter(self.rows(query)), None)

    def count(self, table: sa.Table, *conditions: Any) -> int:
        """How many rows meet the conditions."""
        return self.row(sa.select(sa.func.count()).select_from(table).where(*conditions))[0]

    def write(self, statement: sa.Executable) -> int:
        """Run one change and return how many rows it touched."""
        with self.transaction() as connection:
            return connection.execute(statement).rowcount

    def upsert(self, table: sa.Table) -> Any:
        """An INSERT that can take an ON CONFLICT clause."""
        from sqlalchemy.dialects import postgresql, sqlite

        return postgresql.insert(table) if self.url else sqlite.insert(table)

    def erase_log(self) -> None:
        """Empty SQLite's write-ahead log, which still holds the old content of deleted rows."""
        if not self.url:
            with self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")


def _postgresql_engine(text: str) -> sa.Engine:
    try:
        url = sa.make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgres", "postgresql"):
        raise CutlabError(
            "DATABASE_URL must name a PostgreSQL database, as in postgresql://user:password@host/name. "
            "Unset it to keep studies in SQLite."
        )
    engine = sa.create_engine(
        url.set(drivername="postgresql+psycopg"),
        # Prepared statements do not survive the connection poolers that hosts put in front.
        connect_args={"connect_timeout": 20, "prepare_threshold": None},
        pool_size=4,
        pool_pre_ping=True,
        hide_parameters=True,
    )
    sa.event.listen(engine, "do_execute", _execute_as_binary)
    return engine


def _execute_as_binary(cursor: Any, statement: str, parameters: Any, context: Any) -> bool:
    """A query with the option `binary` gets its bytes as they are. PostgreSQL would spell them in hex."""
    if wanted := bool(context and context.execution_options.get("binary")):
        cursor.execute(statement, parameters, binary=True)
    return wanted


def _sqlite_engine(path: Path) -> sa.Engine:
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(path)),
        connect_args={"timeout": _WAIT_S, "isolation_level": None},
        max_overflow=-1,
        hide_parameters=True,
    )
    sa.event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA secure_delete = ON")
    deadline = time.monotonic() + _WAIT_S
    while True:
        try:
            if connection.execute("PRAGMA journal_mode").fetchone()[0] != "wal":
                connection.execute("PRAGMA auto_vacuum = FULL")
                connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # Changing the journal mode does not wait for other connections, as all other statements do.
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
