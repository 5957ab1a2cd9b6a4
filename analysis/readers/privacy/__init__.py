"""Removing people's names from a file before it is stored or passed on."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.privacy.devices import scrub
from analysis.readers.privacy.gas import scrub_gas
from analysis.readers.privacy.tables import scrub_table
from analysis.study.model import Study

# The kinds of upload that people type. A log is refused if it cannot be cleaned.
TABLES = ("calibration", "calibration-more", "validation", "table", "diary", "participants")


def remove_names(path: Path, name: str, kind: str = "", keep: Collection[str] = ()) -> None:
    """Clean a file in place. `kind` is what it was uploaded as; device files are known by their content.

    `keep` are columns that a study uses.
    Raises `InputError` if names may remain, so that the file is not kept.
    """
    try:
        if kind == "gas":
            scrub_gas(path, name)
        else:
            scrub(path)
        if kind == "log":
            scrub_table(path, name)
    except InputError as error:
        lost = "The file was not saved, since names in it could not be removed." * (kind in ("gas", "log"))
        error.amend(file=error.file or name, remedy=f"{error.remedy} {lost}".strip())
        raise
    if kind in TABLES:
        with suppress(InputError):  # If it is a faulty table, its screen says why.
            scrub_table(path, name, keep)


def columns_in_use(study: Study) -> set[str]:
    """The columns that must stay even if they hold names."""
    calibration, days = study.calibration, study.free_living
    used = [days.participant, *(days.participants.columns if days.participants else ())] if days else []
    if calibration:
        used += [calibration.participant, calibration.activity, *calibration.groups, *calibration.exclude]
        for table in calibration.layout.tables if calibration.layout else ():
            used += [*table.join_on, *table.rename]
    for entry in study.derive:
        used += [column for rows in (entry.train, entry.test) if isinstance(rows, dict) for column in rows]
    return set(filter(None, used))
