"""From a file to its text: unpacking within the limits, and finding the encoding."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from analysis import limits
from analysis.errors import InputError
from analysis.study.base import TableFormat

CHUNK_BYTES = 4 * 1024**2
# A gzipped file that unpacks to more than this is measured before any more of it is kept.
TRUSTED_BYTES = 64 * 1024**2
# The UTF-32 marks come first, since one of them starts with a UTF-16 mark.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
OTHER_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
]
UNPACK_ERRORS = (gzip.BadGzipFile, EOFError, zlib.error)
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Explains why a file, gzipped or not, cannot be read."""
    try:
        yield
    except UNPACK_ERRORS as error:
        raise InputError("this gzipped file is cut short or damaged.", "Copy it again.", file=name) from error
    except OSError as error:
        cause = f"the file cannot be opened ({error.strerror})."
        raise InputError(cause, "Check its name.", file=name) from error


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def open_unpacked(path: Path) -> gzip.GzipFile | BufferedReader:
    """A file to read bit by bit, gzipped or not. The caller limits how much."""
    return gzip.open(path) if is_gzipped(path) else path.open("rb")


def read_bytes(path: Path, name: str) -> bytes:
    """The content of a table's file, unpacked if it is gzipped."""
    with reading(name):
        limits.check(path.stat().st_size, limits.TABLE_BYTES, "bytes", name)
        return _unpack(path, name) if is_gzipped(path) else path.read_bytes()


def _unpack(path: Path, name: str) -> bytes:
    size, lines, kept = 0, 0, []
    for chunk in _chunks(path):
        size += len(chunk)
        lines += chunk.count(b"\n")
        limits.check(size, limits.TABLE_BYTES, "bytes once unpacked", name)
        limits.check(lines - 1, limits.ROWS, "rows", name)
        if size <= TRUSTED_BYTES:
            kept.append(chunk)
    return b"".join(kept if size <= TRUSTED_BYTES else _chunks(path))


def _chunks(path: Path) -> Iterator[bytes]:
    with gzip.open(path) as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def decode(data: bytes, name: str, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or a code page. A guessed code page is reported in `notes`."""
    chosen = _marked(data) or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError as error:
        raise InputError(
            f'"{encoding}" is not an encoding.', 'Try "utf-8" or "cp1252".', file=name
        ) from error
    except UnicodeDecodeError as error:
        if chosen:
            line = data[: error.start].decode(chosen, "ignore").count("\n") + 1
            cause = f"this is not {chosen} text, or the file is cut short."
            raise InputError(cause, 'Save it again as "CSV UTF-8".', file=name, row=line) from error
        text = _from_code_page(data, name, [] if notes is None else notes)
    except ValueError as error:
        raise InputError(f'the file cannot be read as "{encoding}".', 'Try "utf-8".', file=name) from error
    # Files joined end to end keep their marks, and old programs end with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if len(CONTROL.findall(text[:4096])) > len(text[:4096]) / 50:
        raise InputError(
            "this is not text, nor a kind of table that Cutlab reads.",
            "Save it as CSV, Excel, SPSS, Stata or Parquet.",
            file=name,
        )
    return _without_zeros(text.rstrip("\x00"), name)


def _without_zeros(text: str, name: str) -> str:
    """Devices pad their headers with zero bytes. Among the data, a run of them is a lost part of the file."""
    if "\x00" not in text:
        return text
    if lost := re.search(r"(?<=[0-9.])\x00+[0-9.]|\x00{512}", text):
        row = text.count("\n", 0, lost.start()) + 1
        raise InputError("part of the file is overwritten with zeros.", "Copy it again.", file=name, row=row)
    return text.replace("\x00", "")


def to_utf8(data: bytes, name: str, encoding: str | None, notes: list[str]) -> bytes:
    """As `decode`, but without a copy for the plain ASCII that most large files are."""
    if not encoding and data.isascii() and b"\x00" not in data and not data.endswith(b"\x1a"):
        decode(data[:4096], name)
        return data
    return decode(data, name, encoding, notes).encode("utf-8", "replace")


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in MARKS.items() if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and delimiters in UTF-16 have a zero as every other byte."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > len(data[:4096]) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _from_code_page(data: bytes, name: str, notes: list[str]) -> str:
    if _is_mostly_utf8(data):
        notes.append(
            f"{name} may mix UTF-8 with a Windows code page. "
            f'If its letters come out wrong, save it as "CSV UTF-8" or set {TableFormat.setting("encoding")}.'
        )
        stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return data.decode("utf-8", "surrogateescape").translate(stray)
    words = re.findall(rb"[A-Za-z\x80-\xff]+", _foreign_lines(data))
    words = [word for word in dict.fromkeys(words) if not word.isascii()][:500]
    encoding = _code_page(words)
    example = max(words, key=len, default=b"")[:30].decode(encoding, "replace")
    notes.append(
        f"{name} does not say how its letters are encoded. It was read as {encoding}, which gives "
        f'"{example}". If that is wrong, save it as "CSV UTF-8" or set {TableFormat.setting("encoding")}.'
    )
    return data.decode(encoding, "replace")


def _is_mostly_utf8(data: bytes) -> bool:
    """As when rows were added with another program. Other encodings are seldom valid UTF-8 for long."""
    text = _foreign_lines(data).decode("utf-8", "replace")
    return len(re.findall("[\u00c0-\u017f]", text)) >= text.count("\ufffd") > 0


def _foreign_lines(data: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 30, 0) if first else 0
    return data[start : start + 1024**2]


def _code_page(words: list[bytes]) -> str:
    """Western European, unless whole words are in another script. Detectors fail on a few accents."""
    sample = b" ".join(words)
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=OTHER_CODE_PAGES).best():
            return best.encoding
    # These are accented small letters on a Mac, and signs or capitals in Windows.
    if re.search(rb"[a-z][\x87-\x8f\x9f]", sample) and not re.search(rb"[\xe0-\xff]", sample):
        return "mac_roman"
    return "cp1252"
