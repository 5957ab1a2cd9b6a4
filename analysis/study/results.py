"""What a study yields. Every screen and export is made from a `Results`, never from live settings."""

import json
import platform
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from functools import cache, cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
import pandas as pd

from analysis.errors import InputError, Message, Setting, listed, suggest
from analysis.stats.intervals import Intervals
from analysis.study import packed
from analysis.study.cutpoints import AppliedSet
from analysis.study.facts import Facts
from analysis.study.inputs import Inputs
from analysis.study.memory import Memory, fingerprint
from analysis.study.model import Study
from analysis.study.row_arrays import RowArrays
from analysis.study.rows import Key, Row, versus

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

__all__ = ["Caution", "Detail", "Dropped", "InputFile", "Key", "Results", "ResultsBuilder", "Row", "versus"]

Value = TypeVar("Value")
RESULTS_VERSION = 1
_LIBRARIES = ("cutlab", "numpy", "scipy", "pandas", "statsmodels")
# How much a detail table gives away. Participants' ids stand only in a column called "participant".
Level = Literal["summary", "participant", "row"]
DETAILS: dict[str, Level] = {
    **dict.fromkeys(("prepare_matching", "prepare_recordings"), "participant"),
    **dict.fromkeys(("prepare_activities", "prepare_signals"), "row"),
    **dict.fromkeys(("cells_by_activity", "roc_curves", "threshold_grid", "free_living_curve"), "summary"),
    "free_living_contrast": "summary",
    "random_points": "row",
    **dict.fromkeys(("minutes", "cells_by_participant", "free_living_people"), "participant"),
    **dict.fromkeys(("free_living_excluded", "free_living_files", "free_living_groups"), "participant"),
    **dict.fromkeys(("sample_points", "regression_points", "residual_means", "retest_pairs"), "row"),
    **dict.fromkeys(("free_living_days", "free_living_timeline", "free_living_sleep"), "row"),
}


_OPENINGS = {"left_out": "Left out: ", "not_applied": "Not applied: "}


@dataclass(frozen=True)
class Caution:
    """A warning, with the fields of a `Message`. Participants' ids stand in `participants` alone."""

    cause: str
    section: str = "data"  # The report section that shows it.
    about: str = ""  # A set or a measure.
    participants: tuple[str, ...] = ()
    remedy: str = ""
    kind: str = ""
    file: str = ""
    setting: Setting | None = None

    @property
    def message(self) -> Message:
        return Message(self.cause, self.remedy, file=self.file, setting=self.setting)

    @property
    def text(self) -> str:
        return _OPENINGS.get(self.kind, "") + str(self.message)

    def __str__(self) -> str:
        about = f"{self.about}: " if self.about else ""
        who = f" Participants: {listed(self.participants, 12)}." if self.participants else ""
        return about + self.text + who

    def stored(self) -> dict[str, Any]:
        return {"text" if name == "cause" else name: value for name, value in asdict(self).items()}

    @classmethod
    def restored(cls, text: str, participants: list[str], setting: Any = None, **more: Any) -> "Caution":
        for kind, opening in _OPENINGS.items():
            if "kind" not in more and text.startswith(opening):  # As 0.1.0 stored a kind.
                text, more["kind"] = text.removeprefix(opening), kind
        return cls(text, participants=tuple(participants), setting=setting and Setting(**setting), **more)


@dataclass(frozen=True)
class Dropped:
    """Rows left out of the analysis of one measure, or of all where `measure` is empty."""

    file: str
    measure: str
    reason: str
    rows: int


@dataclass(frozen=True)
class InputFile:
    name: str
    size: int
    sha256: str


@dataclass(frozen=True)
class Detail:
    """The points behind a figure. Columns hold numbers, booleans or text; times are stored as text."""

    frame: pd.DataFrame
    level: Level


class _RowList:
    """`Results.rows`. Rows that came as arrays are made into a list only if someone asks for them all."""

    def __get__(self, results: Any, owner: type) -> list[Row]:
        if results is None:
            raise AttributeError  # So the field has no default.
        held = results._held
        return held.as_list if isinstance(held, RowArrays) else held

    def __set__(self, results: Any, rows: list[Row] | RowArrays) -> None:
        vars(results)["_held"] = rows


@dataclass(frozen=True)
class Results:
    """The outcome of `run_study`. Read numbers with `table()` or `get()`."""

    study: Study
    rows: _RowList = _RowList()
    cautions: list[Caution] = field(default_factory=list)
    dropped: list[Dropped] = field(default_factory=list)
    sets: list[AppliedSet] = field(default_factory=list)
    details: dict[str, Detail] = field(default_factory=dict)
    facts: Facts = field(default_factory=Facts)
    inputs: list[InputFile] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    created: str = ""

    @cached_property
    def _arrays(self) -> RowArrays:
        held = vars(self)["_held"]
        return held if isinstance(held, RowArrays) else RowArrays.of(held)

    def table(self) -> pd.DataFrame:
        """Every number, unrounded, in the columns of results.csv."""
        types = dict.fromkeys(("estimate", "low", "high"), "float64")
        frame = pd.DataFrame(self.rows, columns=list(Row._fields))
        return frame.astype({**types, "participants": "Int64", "rows": "Int64"})

    def get(
        self,
        analysis: str,
        statistic: str,
        *,
        measure: str = "",
        cutpoints: str = "",
        group: str = "",
        target: str = "",
    ) -> Row | None:
        """The row with this key, or None if the study did not compute it."""
        return self._arrays.about((analysis, measure, cutpoints, group)).get((target, statistic))

    def at(self, key: Key, statistic: str) -> Row:
        """The row under a key. Raises `KeyError` if there is none."""
        return self._arrays.about(key[:4])[key.target, statistic]

    def maybe(self, key: Key, statistic: str) -> Row:
        """A row that is not always computed. Where it is not, it comes back as undefined."""
        found = self._arrays.about(key[:4]).get((key.target, statistic))
        return found or Row(*key[:5], statistic, note="Not computed.")

    def detail(self, name: str, **values: str) -> pd.DataFrame | None:
        """A detail table, or None: it was not computed, or a shared snapshot leaves it out.

        With `values`, only its rows that have those in these columns.
        """
        if name not in DETAILS:
            raise KeyError(f'There is no detail table "{name}".{suggest(name, DETAILS)}')
        frame = self.details[name].frame if name in self.details else None
        if frame is None or not values:
            return frame
        places = vars(self).setdefault("_places", {})  # A report asks thousands of times.
        if (key := (name, *values)) not in places:
            places[key] = frame.groupby(list(values), sort=False).indices
        wanted = tuple(values.values())
        rows = places[key].get(wanted if wanted[1:] else wanted[0], [])
        unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)  # A slice is several times as fast.
        return frame.iloc[rows[0] : rows[-1] + 1] if unbroken else frame.iloc[rows]

    def figures(self) -> "dict[str, Figure]":
        """The Plotly figures by their numbers in the Word files, such as "Figure 1" and "Figure S4"."""
        from analysis.report.writers import notebook

        return notebook.figures(self)

    def _repr_html_(self) -> str:
        from analysis.report.writers import notebook

        return notebook.opening_html(self)

    def __repr__(self) -> str:
        """Short, since a notebook stores it beside the display."""
        return f"<Results of {self.study.title!r}, {self.created[:19]}>"

    def to_json(self) -> str:
        """The form in which bundles hold results, which any program can read."""

        def listed(values: np.ndarray) -> list[Any]:
            return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]

        return json.dumps(self._stored(self.rows), allow_nan=False, separators=(",", ":"), default=listed)

    def to_bytes(self) -> bytes:
        """The same content with its rows and columns as arrays, which is some twenty times as fast."""
        arrays = self._arrays
        return packed.dumps(
            self._stored({key: getattr(arrays, key) for key in ("labels", "codes", "numbers")})
        )

    def _stored(self, rows: Any) -> dict[str, Any]:
        details = {
            name: {"level": detail.level, "columns": _columns(detail.frame)}
            for name, detail in self.details.items()
        }
        return {
            "version": RESULTS_VERSION,
            "study": self.study.settings(),
            "rows": rows,
            "cautions": [caution.stored() for caution in self.cautions],
            "dropped": [asdict(dropped) for dropped in self.dropped],
            "sets": [applied.model_dump(mode="json") for applied in self.sets],
            "details": details,
            "facts": self.facts.model_dump(mode="json"),
            "inputs": [asdict(file) for file in self.inputs],
            "versions": self.versions,
            "created": self.created,
        }

    @classmethod
    def from_json(cls, text: str | bytes) -> "Results":
        return cls._restored(lambda: json.loads(text), lambda rows: [Row(*row) for row in rows])

    @classmethod
    def from_bytes(cls, content: bytes) -> "Results":
        return cls._restored(lambda: packed.loads(content), lambda rows: RowArrays(**rows))

    @classmethod
    def _restored(cls, load: Callable[[], Any], rows: Callable[[Any], list[Row] | RowArrays]) -> "Results":
        try:
            stored = load()
            if stored["version"] != RESULTS_VERSION:
                raise InputError("These results were stored by a newer Cutlab. Upgrade to open them.")
            return cls(
                # Release 0.1.0 had percentile intervals alone, and no key for them.
                study=Study.model_validate({"intervals": "percentile", **stored["study"]}),
                rows=rows(stored["rows"]),
                cautions=[Caution.restored(**caution) for caution in stored["cautions"]],
                dropped=[Dropped(**dropped) for dropped in stored["dropped"]],
                sets=[AppliedSet.model_validate(applied) for applied in stored["sets"]],
                details={
                    name: Detail(_frame(detail["columns"]), detail["level"])
                    for name, detail in stored["details"].items()
                },
                facts=Facts.model_validate(stored["facts"]),
                inputs=[InputFile(**file) for file in stored["inputs"]],
                versions=stored["versions"],
                created=stored["created"],
            )
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OSError) as error:
            raise InputError(f"The stored results are damaged ({str(error)[:200]}).") from None

    def presented(self, **settings: Any) -> "Results":
        """The same results with other values of settings that change no number, such as the title."""
        return replace(self, study=self.study.model_copy(update=settings), rows=self._arrays)


def _columns(frame: pd.DataFrame) -> dict[str, dict[str, Any]]:
    columns = {}
    for name, column in frame.items():
        if column.dtype.kind in "iub" and not column.hasnans:
            kind = "bool" if column.dtype.kind == "b" else "int64"
            columns[str(name)] = {"type": kind, "values": column.to_numpy(kind)}
        elif column.dtype.kind in "fiu":
            numbers = column.astype("float64").to_numpy()
            columns[str(name)] = {"type": "float64", "values": np.where(np.isinf(numbers), np.nan, numbers)}
        else:
            codes, labels = pd.factorize(column)
            columns[str(name)] = {"type": "text", "values": codes, "labels": list(map(str, labels))}
    return columns


def _frame(columns: dict[str, dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: pd.Series(pd.Index([*column["labels"], None], dtype="str").take(column["values"]))
            if column["type"] == "text"
            else pd.Series(column["values"], dtype={"bool": bool, "int64": int}.get(column["type"], float))
            for name, column in columns.items()
        }
    )


def _stacked(parts: list[Any]) -> pd.DataFrame:
    """Frames one under another; or plain columns, where one text stands for a column of it."""
    if not all(isinstance(part, dict) for part in parts):
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)
    sizes = [next(len(values) for values in part.values() if not isinstance(values, str)) for part in parts]
    columns = {}
    for name, first in parts[0].items():
        pieces = [part[name] for part in parts]
        values = (
            np.repeat(np.array(pieces, object), sizes) if isinstance(first, str) else np.concatenate(pieces)
        )
        columns[name] = pd.Series(values, dtype=values.dtype)
    return pd.DataFrame(columns)


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


class ResultsBuilder:
    """Collects what the workflows of one run produce."""

    def __init__(self, study: Study, inputs: Inputs | None = None) -> None:
        """With `inputs`, pieces of work are `kept` in their memory."""
        self.study, self._inputs = study, inputs
        self._memory = Memory() if inputs is None or inputs.memory is None else inputs.memory
        self.intervals = Intervals(study.intervals == "small_sample", study.resamples, study.seed)
        self.sets: list[AppliedSet] = []
        self.dropped: list[Dropped] = []
        self.facts = Facts()
        self._rows: list[list[Row] | RowArrays] = []
        self._files: list[str] = []
        self._cautions: dict[Caution, None] = {}
        self._details: dict[str, list[Any]] = {}

    def add(self, rows: Iterable[Row] | RowArrays) -> None:
        if isinstance(rows, RowArrays):
            self._rows.append(rows)
        elif self._rows and isinstance(last := self._rows[-1], list):
            last.extend(rows)
        else:
            self._rows.append(list(rows))

    def caution(
        self,
        cause: str,
        section: str = "data",
        about: str = "",
        participants: Iterable[str] = (),
        **more: Any,
    ) -> None:
        """`more` are the other fields of a `Caution`: remedy, kind, file and setting."""
        self._cautions[Caution(cause, section, about, tuple(participants), **more)] = None

    def detail(self, name: str, frame: pd.DataFrame | dict[str, Any]) -> None:
        """Add rows to one of the `DETAILS`. For hundreds of small parts, plain columns are much quicker."""
        self._details.setdefault(name, []).append(frame)

    def kept(self, key: Any, work: Callable[["ResultsBuilder"], Value]) -> Value:
        """Do a piece of work on a builder of its own and add what it made, or add that from an earlier run.

        The work may depend on the files, on `key` and on its builder's study, which lacks the sets.
        """
        return self.kept_each([key], lambda _, parts: [work(parts[0])])[0]

    def kept_each(
        self, keys: Sequence[Any], work: Callable[[list[int], list["ResultsBuilder"]], Sequence[Value]]
    ) -> list[Value]:
        """`kept` for pieces that are quicker done together. `work` gets the places of those to be done."""
        if self._inputs is None:
            return list(work(list(range(len(keys))), [self] * len(keys)))
        inputs, (study, basis) = self._inputs, self._basis
        keys = [fingerprint(basis, key) for key in keys]
        places = [place for place, key in enumerate(keys) if key not in self._memory]
        parts = [ResultsBuilder(study) for _ in places]
        before, inputs.used = inputs.used, {}
        try:
            for place, part, value in zip(places, parts, work(places, parts) if places else [], strict=True):
                part._rows, part._files = [part._joined_rows()], list(inputs.used)
                self._memory.put(keys[place], (part, value))
        finally:
            inputs.used = before
        done = [self._memory.get(key) for key in keys]
        for part, _ in done:
            self._merge(part, inputs)
        return [value for _, value in done]

    @cached_property
    def _basis(self) -> tuple[Study, str]:
        """The study as kept work sees it, and a fingerprint of what all such work may depend on."""
        study = self.study
        lists: dict[str, Any] = {"cutpoints": [], "derive": [], "audit": [], "cautions": []}
        bare = study.model_copy(
            update={**lists, "title": "", **dict.fromkeys(("retest", "free_living", "report"))}
        )
        # These read further columns or files, of which a kept table would go on giving its remarks.
        reading = [each for each in study.derive if each.train or each.test or each.by or each.covariates]
        references = [one for one in study.cutpoints if any(one.name == each.reference for each in reading)]
        return bare, fingerprint(bare, reading, references, study.retest, self._inputs and self._inputs.state)

    def _merge(self, part: "ResultsBuilder", inputs: Inputs) -> None:
        self.sets += part.sets
        self.dropped += part.dropped
        self._rows += part._rows
        self._cautions |= part._cautions
        for name, frames in part._details.items():
            self._details.setdefault(name, []).extend(frames)
        for name, facts in part.facts:
            own = getattr(self.facts, name)
            joined = own + facts if isinstance(own, list) else own | facts if isinstance(own, dict) else facts
            setattr(self.facts, name, own if facts is None else joined)
        for name in part._files:
            inputs.path(name)

    def _joined_rows(self) -> RowArrays:
        return RowArrays.joined(
            [RowArrays.of(rows) if isinstance(rows, list) else rows for rows in self._rows]
        )

    def build(self, inputs: Inputs) -> Results:
        """The results, with what it takes to repeat them."""
        # Details pass through their stored form, so that fresh and reopened results are alike.
        details = {
            name: Detail(_frame(_columns(_stacked(frames))), DETAILS[name])
            for name, frames in self._details.items()
        }
        rows, cautions = self._joined_rows().without_repeats(), list(self._cautions)
        files = [
            InputFile(name, path.stat().st_size, inputs.checksum(name))
            for name, path in list(inputs.used.items())
        ]
        versions = dict(_versions())
        self._memory.end_run()
        created = datetime.now(UTC).isoformat(timespec="milliseconds")
        return Results(
            self.study, rows, cautions, self.dropped, self.sets, details, self.facts, files, versions, created
        )
