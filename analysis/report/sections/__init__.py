"""One module per section of the report, each with `section(results)`, which gives None if it is empty."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from analysis.report.parts.blocks import Section
    from analysis.study.results import Results

KEYS = ("answer", "data", "cutpoints", "accuracy", "agreement", "derive", "free_living", "audit", "prepare")


def build_section(key: str, results: Results) -> Section | None:
    if key not in KEYS:
        return None
    section: Section | None = import_module(f"{__name__}.{key}").section(results)
    return section


def build_sections(results: Results) -> list[Section]:
    """The sections that these results have something for, in the order of the report."""
    return [section for key in KEYS if (section := build_section(key, results))]
