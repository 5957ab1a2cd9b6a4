"""Take names and dates of birth out of tables that people type: logs, diaries, lists of participants.

Every cell keeps its place, so that a message's row number is that of the user's own file.
"""

import csv
import io
import re
import tempfile
import zipfile
from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from analysis import limits
from analysis.errors import InputError
from analysis.readers.epochs import archives, is_recording
from analysis.readers.privacy.rewrite import workbook_of
from analysis.readers.tables import text_grid
from analysis.readers.tables.delimited import SAMPLE_BYTES, delimiter_of
from analysis.readers.tables.files import content, is_typed, is_workbook, table_from_bytes
from analysis.readers.tables.header import HEAD_ROWS, filled, read_header
from analysis.readers.tables.text import decode, open_unpacked, reading
from analysis.readers.tables.typed import without_columns
from analysis.readers.tables.workbooks import Workbook, as_text
from analysis.study.base import TableFormat
from analysis.terms.roles import is_private, named, named_participant
from analysis.terms.words import has, label_key

Rows = list[list[Any]]
_START_BYTES = 2**20
_NOTES = r"notes?|comments?|remarks?|bemerkung\w*|notiz\w*|[ck]omment\w+|comentarios?|remarques?|opmerking\w*"
_NOTES += r"|observaciones|anteckning\w*"


def scrub_table(path: Path, name: str, keep: Collection[str] = ()) -> None:
    """Clean a table, or a zip of them, in place. One without names is left byte for byte.

    Columns in `keep` stay. So does a column of names that is the only id, since files are matched by it.
    SPSS, Stata and Parquet files lose the whole of each column that has names in it.
    """
    kept = set(map(label_key, keep))
    if name.lower().endswith(".zip"):
        _scrub_zip(path, name, kept)
    elif (clean := _cleaned(path, name, kept)) is not None:
        path.write_bytes(clean)


def _scrub_zip(path: Path, name: str, kept: set[str]) -> None:
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        member, rewritten, changed = Path(folder, "member"), Path(folder, "clean"), {}
        with archives.opened(path, name) as archive:
            entries = archives.members(archive)
            if sum(entry.file_size for entry in entries) > limits.TABLE_BYTES:  # No calibration data.
                return
            for entry in entries:
                archives.unpack(archive, entry.filename, member, name)
                with suppress(InputError):
                    changed[entry.filename] = _cleaned(member, name, kept)
            if not any(changed.values()):
                return
            with zipfile.ZipFile(rewritten, "w") as target:
                for entry in entries:
                    data = changed.get(entry.filename) or archive.read(entry)
                    target.writestr(
                        zipfile.ZipInfo(entry.filename, entry.date_time), data, zipfile.ZIP_DEFLATED
                    )
        rewritten.replace(path)


def _cleaned(path: Path, name: str, kept: set[str]) -> bytes | None:
    # A device's header has labels too, which `devices.py` blanks without moving anything.
    if is_recording(path) or _is_large_and_nameless(path, name):
        return None
    if is_workbook(data := content(path, name)):
        book = Workbook(data, name)
        if not any(_may_hold_names(as_text(book.cells(title, HEAD_ROWS))) for title in book.titles):
            return None
        sheets = {title: list(map(list, book.cells(title))) for title in book.titles}
        changed = [_blank(rows, name, kept) for rows in sheets.values()]
        return workbook_of(sheets, hidden=set(book.titles) - set(book.visible)) if any(changed) else None
    if is_typed(data):
        return _typed_without_names(data, name, kept)
    text = decode(data, name)
    if not _starts_with_names(text, name):
        return None
    delimiter = delimiter_of(text[:SAMPLE_BYTES].encode(), name, None)
    if not _blank(rows := text_grid(text, name, delimiter), name, kept):
        return None
    csv.writer(written := io.StringIO(), delimiter=delimiter).writerows(rows)
    return written.getvalue().encode("utf-8-sig")


def _is_large_and_nameless(path: Path, name: str) -> bool:
    """Judged by its start, since a cohort's epochs in one text file would fill a server's memory."""
    with reading(name), open_unpacked(path) as file:
        start = file.read(_START_BYTES)
    if len(start) < _START_BYTES or is_workbook(start) or is_typed(start):
        return False
    return not _starts_with_names(decode(start, name), name)


def _starts_with_names(text: str, name: str) -> bool:
    delimiter = delimiter_of(text[:SAMPLE_BYTES].encode(), name, None)
    return _may_hold_names(text_grid(text[:SAMPLE_BYTES], name, delimiter)[:HEAD_ROWS])


def _typed_without_names(data: bytes, name: str, kept: set[str]) -> bytes | None:
    table = table_from_bytes(data, name, TableFormat())
    if not any(map(is_private, table.columns)):
        return None
    titles = [
        one for one in table.columns if is_private(one) or named([one], "participant") or has(one, _NOTES)
    ]
    text = list(map(list, zip(*map(table.text, titles), strict=True)))
    _blank_columns(titles, text, rows := list(map(list, text)), kept)
    changed = zip(titles, zip(*text, strict=True), zip(*rows, strict=True), strict=True)
    gone = [title for title, old, new in changed if old != new and label_key(title) not in kept]
    return without_columns(data, name, gone) if gone else None


def _is_label(cell: str) -> bool:
    return 2 < len(label := cell.partition(":")[0]) < 30 and not label[0].isdigit() and is_private(label)


def _may_hold_names(head: list[list[str]]) -> bool:
    return any(_is_label(cell) for row in head for cell in row)


def _blank(rows: Rows, name: str, kept: set[str]) -> bool:
    """Whether anything had to go."""
    text, before = as_text(rows), list(map(list, rows))
    try:
        header, at = read_header(text[: 2 * HEAD_ROWS], name, TableFormat(), [])
        top = at if header == text[at] else max(at - 2, 0)
    except InputError:
        header, at, top = [], len(rows), len(rows)
    # A sheet about one person has labels on the left, and is no table.
    if all(len(filled(row)) < 3 for row in text) and named((row[0] for row in text[1:40] if row), "mass_kg"):
        at = top = len(rows)
    # Above a table, a name stands after its label.
    for row, cells in zip(rows[:top], text, strict=False):
        for index in (index for index, cell in enumerate(cells) if _is_label(cell)):
            label, _, value = cells[index].partition(":")
            following = next((later for later in range(index + 1, len(row)) if cells[later]), index)
            row[index if value.strip() else following] = label if value.strip() or following == index else ""
    if at < len(rows):
        _blank_columns(header, text[at + 1 :], rows[at + 1 :], kept)
    return rows != before


def _blank_columns(header: list[str], text: list[list[str]], rows: Rows, kept: set[str]) -> None:
    def column(index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for cells in text]

    id_columns = named_participant(header) or named(header, "participant")
    ids = column(header.index(id_columns[0])) if id_columns else [""] * len(text)
    names: set[str] = set()
    for index, title in enumerate(header):
        if not is_private(title) or title in id_columns[:1] or label_key(title) in kept:
            continue
        own = defaultdict(set)
        for who, cell in zip(ids, column(index), strict=True):
            if cell and (who or not id_columns):
                own[who].add(label_key(cell))
        # A "name" that changes within a person is that of an activity; an "id" on every row numbers the rows.
        values = set().union(*own.values())
        is_name = bool(named([title], "participant"))
        if is_name and (sum(map(len, own.values())) > 1.5 * len(own) or 2 * len(values) < len(own)):
            continue
        names |= {
            word
            for cell in column(index)
            for word in re.findall(r"[^\W\d_]{3,}", cell)
            if word.istitle() or is_name
        }
        codes = _codes(ids, column(index)) if is_name else {}
        for row, cell in zip(rows, column(index), strict=True):
            if cell and cell != title:
                row[index] = codes.get(label_key(cell), "")
    for index in (index for index, title in enumerate(header) if names and has(title, _NOTES)):
        for row, cell in zip(rows, column(index), strict=True):
            if cell != (
                clean := re.sub(r"[^\W\d_]+", lambda word: "…" if word[0] in names else word[0], cell)
            ):
                row[index] = clean


def _codes(ids: list[str], names: list[str]) -> dict[str, str]:
    """Each name's first id. If ids are of visits or devices, the column must still tell people apart."""
    codes: dict[str, str] = {}
    sharing: Counter[str] = Counter()
    for who, name in zip(ids, map(label_key, names), strict=True):
        if who and name and name not in codes:
            sharing[who] += 1
            codes[name] = who if sharing[who] == 1 else f"{who} ({sharing[who]})"
    return codes
