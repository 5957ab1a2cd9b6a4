"""Finished downloads. They stay in the database, where any process finds them, until a change."""

from typing import Any

import sqlalchemy as sa

from dashboard.storage import blobs
from dashboard.storage.database import Database
from dashboard.storage.document import export_task, fingerprint
from dashboard.storage.schema import exports as table

BUNDLE, WITH_DATA = BUNDLES = ("study.cutlab", "study.cutlab+data")
R_CHECK, SECOND_OPINION = "check.zip", "second_opinion.json"
LONG_TABLE = "long_table.csv"  # It is made of the uploads, so it needs no results.


def find(database: Database, study: Any, name: str) -> Any:
    """The row of a download that was made from the study as it is now."""
    own = sa.select(table).where(table.c.study_id == study.id, table.c.name == name)
    return database.row(own.where(table.c.fingerprint == fingerprint(study, export_task(name))))


def attach(database: Database, study_id: str, name: str, key: str, blob: blobs.Blob) -> None:
    """Make a blob a locked study's download, for the fingerprint `key`."""
    _drop(database, table.c.study_id == study_id, table.c.name == name)
    values = {"name": name, "fingerprint": key, "size": blob.size, "blob_id": blob.id}
    database.write(table.insert().values(study_id=study_id, **values))


def drop_outdated(database: Database, study: Any) -> None:
    _drop(database, table.c.study_id == study.id, table.c.fingerprint != fingerprint(study, export_task("")))


def _drop(database: Database, *conditions: Any) -> None:
    if database.write(table.delete().where(*conditions)):
        database.after_commit(lambda: blobs.collect(database))
