"""Raw CSV as ActiLife and the GENEActiv software export it. These run to gigabytes, so they stream."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import limits
from analysis.readers.raw.recording import LAST_SECOND, Timed, TimedRecording, hold_through_zeros, nanoseconds
from analysis.readers.tables import parse_times
from analysis.readers.tables.text import UNPACK_ERRORS, open_unpacked, reading
from analysis.signals.blocks import NANOSECONDS, Floats, Integers

HEAD_CHARACTERS = 2**15
GENEACTIV_ROW = re.compile(r'^"?(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)[:.]\d{3}"?([,;\t])', re.MULTILINE)
# Three numbers with decimal commas, of which at least one has the three decimals that ActiLife writes.
BARE_COMMAS = re.compile(r"(?:[^,]*:[^,]*,(?:\d{3},)?)?(?=.*,\d{3}\b)-?\d\d?,\d+(?:,-?\d\d?,\d+){2}")


def open_text(path: Path) -> io.TextIOWrapper:
    """A text file, gzipped or not, in UTF-8 or UTF-16. Only digits matter, so other bytes may be lost."""
    stream = open_unpacked(path)
    try:
        wide = stream.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    except UNPACK_ERRORS:
        wide = False
    return io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig", errors="replace")


def head_of(path: Path) -> str:
    with reading(path.name), open_text(path) as text:
        return text.read(HEAD_CHARACTERS)


def is_actilife_raw(head: str) -> bool:
    return "actigraph" in head[:200].lower() and bool(re.search(r"Epoch Period.*00:00:00", head[:1000]))


def is_geneactiv_raw(head: str) -> bool:
    """The export of epochs has the same header, but never two rows in one second."""
    seconds = (
        [second for second, _ in GENEACTIV_ROW.findall(head)] if "geneactiv" in head[:200].lower() else []
    )
    return len(set(seconds)) < len(seconds)


class _Export(TimedRecording):
    _header_lines: int
    _delimiter: str

    def _frames(self, columns: list[int]) -> Iterator[pd.DataFrame]:
        """These columns of every line below the header. A damaged line keeps its place, as missing."""
        decimal_comma = self._delimiter != ","
        for text in self._pieces():
            quoted = '"' in text
            names = self._delimiter.join(map(str, range(max(columns) + 1)))
            text = (text.replace(",", ".") if decimal_comma else text).replace("\0", "?")
            if quoted:  # With a decimal comma, ActiLife puts each number in quotes.
                text = re.sub(r'"(-?\d+),(\d+)"', r"\1.\2", text).replace('"', "")
            frame = pd.read_csv(
                io.StringIO(f"{names}\n{text}"),
                sep=self._delimiter,
                usecols=columns,
                index_col=False,
                quoting=csv.QUOTE_NONE,
                low_memory=False,
            )
            yield frame[[str(column) for column in columns]]

    def _pieces(self) -> Iterator[str]:
        size, rest = 0, ""
        with open_text(self.path) as file:
            try:
                for _ in range(self._header_lines):
                    file.readline(HEAD_CHARACTERS)
                while text := file.read(4 * self.piece_bytes):
                    size += len(text)
                    limits.check(size, limits.UNPACKED_BYTES, "bytes once unpacked", self.name)
                    whole, newline, rest = (rest + text).rpartition("\n")
                    if len(rest) > HEAD_CHARACTERS or text.count("\n") > 1000 + len(text) / 4:
                        self.fault("the rest of the file is not rows of samples")
                        return
                    if newline:
                        yield whole + newline
            except UNPACK_ERRORS:
                self.fault("the gzipped file is cut short or damaged")
                return
        if rest.strip():
            self.fault("the last line has no end, so the file may be cut short")
            yield rest


def _axes(frame: pd.DataFrame) -> Floats:
    return np.stack([pd.to_numeric(frame[name], errors="coerce").to_numpy(float) for name in frame.columns])


def _times(text: pd.Series, pattern: str) -> Integers:
    """Nanoseconds since 1970; negative where unreadable."""
    times = pd.to_datetime(text, format=pattern, errors="coerce").to_numpy("datetime64[us]").view(np.int64)
    return np.where((times >= 0) & (times < LAST_SECOND * 10**6), times, -1) * 1000


class GeneactivCsv(_Export):
    """About 100 lines of header, then time (milliseconds after a colon), x, y, z and other sensors."""

    device = "GENEActiv"

    def _read_header(self) -> None:
        head = head_of(self.path)
        first = GENEACTIV_ROW.search(head)
        rate = re.search(r'Measurement Frequency[,;\t" ]+(\d+(?:[.,]\d+)?)', head, re.IGNORECASE)
        if not first or not rate:
            raise self.error("its header gives no measurement frequency. Export it again from the .bin file")
        self._header_lines, self._delimiter = head.count("\n", 0, first.start()), first[2]
        self.sample_rate_hz = float(rate[1].replace(",", "."))
        if serial := re.search(r'Serial Code[,;\t" ]+0*(\w{1,40})', head):
            self.serial = serial[1]
        # Raw rows have 7 fields; commas as both delimiter and decimal mark would shift the axes.
        if head[first.start() :].partition("\n")[0].rstrip(", ").count(",") > 6 and self._delimiter == ",":
            raise self.error("it uses commas both between and inside numbers. Use the .bin file instead")

    def timed_samples(self) -> Iterator[Timed]:
        for frame in self._frames([0, 1, 2, 3]):
            frame = frame.dropna(how="all")
            stamps = frame["0"].astype("str").str.replace(r":(\d{3})$", r".\1", regex=True)
            yield _times(stamps, "%Y-%m-%d %H:%M:%S.%f"), _axes(frame.iloc[:, 1:])


class ActilifeCsv(_Export):
    """Ten lines of header, optional column names, then x, y, z, with or without a timestamp."""

    device = "ActiGraph"

    def _read_header(self) -> None:
        head = head_of(self.path)
        lines = head.split("\n")
        rate = re.search(r"at (\d{1,5}) Hz", lines[0])
        date = re.search(r'Start Date:? *([^,;\t"\n]+)', head)
        time = re.search(r'Start Time:? *([^,;\t"\n]+)', head)
        if not (rate and date and time) or len(lines) < 12:
            raise self.error("its header lacks the sample rate or the start. Export it again from ActiLife")
        self.sample_rate_hz = int(rate[1])
        if serial := re.search(r"Serial Number: *(\w{1,40})", head):
            self.serial = serial[1]
        declared = re.search(r"date format (\S+)", lines[0])
        self._date_format = declared[1].lower() if declared else ""
        letters = "".join(dict.fromkeys(re.findall("[dmy]", self._date_format)))
        self._date_order = letters if letters in ("dmy", "mdy", "ymd") else None
        self._start = self._moment(f"{date[1].strip()} {time[1].strip()}", "start")
        self._delimiter = next((mark for mark in ";\t" if mark in lines[11]), ",")
        self._find_columns(lines[10])
        if self._delimiter == "," and any(map(BARE_COMMAS.fullmatch, lines[11:-1])):
            raise self.error("it uses commas both between and inside numbers. Use the .gt3x file instead")

    def _moment(self, text: str, what: str) -> int:
        moment = parse_times(
            [text], lambda _: {"file": f"{self.name}, {what}"}, self._date_order, local=True
        )[0]
        try:
            return nanoseconds(moment.to_pydatetime())
        except (ValueError, TypeError):
            raise self.error(f"its {what} is not a possible time. Export it again from ActiLife") from None

    def _find_columns(self, line: str) -> None:
        cells = [cell.strip('" ').lower() for cell in line.split(self._delimiter)]
        named = bool(re.search("[a-z]{4}", line.lower()))
        self._header_lines = 10 + named
        self._stamped = "time" in cells[0] if named else ":" in cells[0]
        self._columns = [self._stamped + axis for axis in range(3)]
        for names in (["accelerometer x", "accelerometer y", "accelerometer z"], ["axis2", "axis1", "axis3"]):
            if set(names) <= set(cells):
                self._columns = [cells.index(name) for name in names]
                return
        if named:
            raise self.error("it has no columns Accelerometer X, Y and Z. Export it again from ActiLife")

    def timed_samples(self) -> Iterator[Timed]:
        return hold_through_zeros(self._by_stamp() if self._stamped else self._by_position())

    def _by_position(self) -> Iterator[Timed]:
        row = 0
        for frame in self._frames(self._columns):
            seconds, within = np.divmod(np.arange(row, row + len(frame)), self.rate)
            row += len(frame)
            filled = frame.notna().any(axis=1).to_numpy()
            times = self._start + seconds * NANOSECONDS + within * NANOSECONDS // self.rate
            yield times[filled], _axes(frame[filled])

    def _by_stamp(self) -> Iterator[Timed]:
        codes = {"d": "%d", "m": "%m", "y": "%Y"}
        pattern = re.sub(r"d+|m+|y+", lambda part: codes[part[0][0]], self._date_format or "m/d/yyyy")
        pattern = (
            pattern if re.fullmatch(r"(?:%[dmY][-/.]?){3}", pattern) and self._date_order else "%m/%d/%Y"
        )
        for number, frame in enumerate(self._frames([0, *self._columns])):
            frame = frame.dropna(how="all")
            stamps = frame["0"].astype("str")
            iso = stamps[:1].str.match(r"\d{4}-").all()
            stamps = stamps.str.replace("T", " ").str.removesuffix("Z") if iso else stamps
            times = _times(stamps, f"{'%Y-%m-%d' if iso else pattern} %H:%M:%S.%f")
            if number == 0 and (times < 0).all():
                self.fault("its timestamps cannot be read, so rows were counted from the start in its header")
                yield from self._by_position()
                return
            yield times, _axes(frame.iloc[:, 1:])
