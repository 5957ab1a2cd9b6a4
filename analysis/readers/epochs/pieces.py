"""A large table of many people, read some of them at a time so that memory does not grow with the cohort.

That takes a text file with the names in its first line and each participant's rows together. Anything else,
and anything that the pieces do not agree on, raises `NeedsWhole`: the file is then read in one go.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from analysis import limits
from analysis.errors import InputError
from analysis.readers.epochs.export import Export
from analysis.readers.epochs.formats import is_raw, read_export
from analysis.readers.tables import label_key
from analysis.readers.tables.text import UNPACK_ERRORS, open_unpacked
from analysis.study.free_living import Reading

PIECE_BYTES = 8 * 1024**2
_PACKED = 8  # About how much gzip shrinks a table.


class NeedsWhole(Exception):
    """What was taken from the pieces so far must be given up."""


def is_large(name: str, size: int) -> bool:
    return size * (_PACKED if name.lower().endswith(".gz") else 1) > 4 * PIECE_BYTES


def read_in_pieces(path: Path, name: str, reading: Reading, scratch: Path | None = None) -> Iterator[Export]:
    """Exports that together have every participant once. Each passes through a folder in `scratch`."""
    try:
        if is_raw(path, name):
            raise NeedsWhole
        yield from _pieces(path, name, reading, scratch)
    except (InputError, OSError, *UNPACK_ERRORS):
        raise NeedsWhole from None  # The message then gives the row as the whole file numbers it.


def _pieces(path: Path, name: str, reading: Reading, scratch: Path | None) -> Iterator[Export]:
    seen: set[str] = set()
    kinds, rows = [], 0
    with (
        open_unpacked(path) as file,
        TemporaryDirectory(dir=scratch) as folder,
    ):
        header, body, piece = file.readline(PIECE_BYTES), b"", Path(folder, "piece")
        if b"\0" in header or not header.endswith(b"\n"):
            raise NeedsWhole
        while True:
            # As much again, if a piece has had only one participant.
            fresh = file.read(max(PIECE_BYTES, len(body))) + file.readline(PIECE_BYTES)
            body, last = body + fresh, not file.peek(1)
            rows += fresh.count(b"\n")
            limits.check(file.tell(), limits.TABLE_BYTES, "bytes", name)
            limits.check(rows, limits.ROWS, "rows", name)
            piece.write_bytes(header + body)
            export = read_export(piece, name, reading)
            if export.table is None or "participant" not in export.roles or export.table.row_numbers[0] != 2:
                raise NeedsWhole
            reading = reading.model_copy(update={"participant": export.roles["participant"]})
            body = b"" if last else _hold_back_the_last(export, body)
            kinds.append((export.format, sorted(export.roles.items()), dict(export.columns)))
            people = {label_key(part.participant) for part in export.parts}
            if people & seen or kinds[-1] != kinds[0]:
                raise NeedsWhole
            seen |= people
            limits.check(len(seen), limits.PARTICIPANTS, "participants", name)
            if people:
                yield export
            if last:
                return


def _hold_back_the_last(export: Export, body: bytes) -> bytes:
    """The last participant may go on in the next piece. Take them out of this one, and return their lines."""
    assert export.table is not None
    everything = np.arange(len(export.table))
    own = [everything[part.rows] for part in export.parts]
    final = max(zip(own, export.parts, strict=True), key=lambda pair: pair[0][-1])[1].participant
    theirs = [part.participant == final for part in export.parts]
    start = min(rows[0] for rows, held in zip(own, theirs, strict=True) if held)
    line_ends = np.flatnonzero(np.frombuffer(body, np.uint8) == ord("\n"))
    mixed = any(rows[-1] > start for rows, held in zip(own, theirs, strict=True) if not held)
    if mixed or len(line_ends) != len(everything):
        raise NeedsWhole
    export.parts = [part for part, held in zip(export.parts, theirs, strict=True) if not held]
    return body[line_ends[start - 1] + 1 :] if start else body
