"""The parts that a report section is made of. The screen, HTML, Word and Excel all draw the same ones.

Every string is plain text, which each renderer escapes in its own way.

A text, table, matrix or figure with `main=True` asks for a place in the manuscript's main text. All others
go to the supplement; `analysis.report.manuscript` has the rules.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from analysis.report.parts.plot import Plot

Tone = Literal["", "good", "bad", "quiet"]


@dataclass(frozen=True)
class Lead:
    """The answer to a question, in a sentence or two. Word's results paragraphs are made of these."""

    text: str


@dataclass(frozen=True)
class Text:
    text: str
    main: bool = False


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Notices:
    """Cautions. Nothing is drawn if there are none."""

    items: Sequence[str]
    title: str = "Cautions"


@dataclass(frozen=True)
class Column:
    label: str
    explanation: str = ""  # One line, for a reader who does not know the statistic.
    numeric: bool = False


@dataclass(frozen=True)
class Cell:
    """`text` is shown, with `interval` after it. `value` is the unrounded number, for spreadsheets."""

    text: str
    value: float | None = None
    interval: str = ""
    note: str = ""  # Why it is undefined, or what to know about it. It becomes a footnote.
    tone: Tone = ""

    def __str__(self) -> str:
        return f"{self.text} {self.interval}".strip()


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell | str]]
    note: str = ""
    main: bool = False

    def cells(self) -> list[list[Cell]]:
        return [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in self.rows]

    def footnotes(self) -> dict[str, int]:
        """Each distinct note of a cell, with its number."""
        cells = (cell for row in self.rows for cell in row if isinstance(cell, Cell))
        notes = dict.fromkeys(cell.note for cell in cells if cell.note)
        return {note: number for number, note in enumerate(notes, start=1)}


@dataclass(frozen=True)
class Figure:
    """`draw` is called only where the figure is shown. `name` is a stem for its file."""

    name: str
    caption: str
    draw: Callable[[], Plot]
    main: bool = False


@dataclass(frozen=True)
class Matrix:
    """A confusion matrix. `behind(row, column)` gives what a cell opens."""

    caption: str
    classes: Sequence[str]
    counts: Sequence[Sequence[int]]
    behind: Callable[[int, int], Sequence[Block]] | None = None
    row_title: str = "Criterion"
    column_title: str = "Cut-points"
    main: bool = False

    def share(self, row: int, column: int) -> float:
        """A cell as a share of its row."""
        return self.counts[row][column] / (sum(self.counts[row]) or 1)

    def percent(self, row: int, column: int) -> str:
        return f"{self.share(row, column):.1%}" if sum(self.counts[row]) else "–"

    def shade(self, row: int, column: int) -> str:
        """A CSS colour, teal on the diagonal and orange off it, light enough for dark text."""
        return (
            f"rgba({'15, 140, 140' if row == column else '230, 140, 30'}, "
            f"{0.04 + 0.5 * self.share(row, column):.2f})"
        )

    def as_table(self) -> Table:
        columns = [Column(f"{self.row_title} (rows) by {self.column_title.lower()}")]
        columns += [Column(name, numeric=True) for name in self.classes]
        rows: list[list[Cell | str]] = [
            [
                name,
                *(
                    Cell(f"{count:,}", count, f"({self.percent(row, column)})")
                    for column, count in enumerate(counts)
                ),
            ]
            for row, (name, counts) in enumerate(zip(self.classes, self.counts, strict=True))
        ]
        return Table(self.caption, columns, rows, "Counts, with the share of each row in brackets.")


@dataclass(frozen=True)
class Views:
    """Alternatives to choose between, such as one view per set. Each is built only when it is needed.

    Where there are very many, `in_files` says how many of the first go into report.html, and `in_print`
    how many of those are printed and go into Word and the figure files.
    """

    label: str
    options: Mapping[str, Callable[[], Sequence[Block]]]
    in_files: int | None = None
    in_print: int | None = None

    def first(self, count: int | None) -> list[tuple[str, Sequence[Block]]]:
        return [(name, build()) for name, build in islice(self.options.items(), count)]


@dataclass(frozen=True)
class Folded:
    """Detail that stays closed on a screen until it is asked for."""

    title: str
    blocks: Sequence[Block]
    in_print: bool = True


Block = Lead | Text | Heading | Notices | Table | Figure | Matrix | Views | Folded


@dataclass(frozen=True)
class Section:
    """One question with its answer: first in a sentence, then in figures, then in tables."""

    key: str
    title: str
    question: str
    blocks: Sequence[Block]
    methods: str = ""  # A paragraph for a paper, with citations by author and year.
    references: Sequence[str] = ()


def flatten(
    blocks: Sequence[Block], printed: bool = True, under: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Block]]:
    """Every block that is not a container, with the names of the views that it stands under.

    With `printed`, only those meant for paper; otherwise all that go into files.
    """
    for block in blocks:
        if isinstance(block, Views):
            count = block.in_print if printed and block.in_print is not None else block.in_files
            for name, inner in block.first(count):
                yield from flatten(inner, printed, (*under, name))
        elif not isinstance(block, Folded):
            yield under, block
        elif block.in_print or not printed:
            yield from flatten(block.blocks, printed, under)
