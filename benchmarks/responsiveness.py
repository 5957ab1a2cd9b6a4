"""How fast Cutlab answers, beside release 0.1.0. It prints the first table of docs/benchmarks.md.

    python benchmarks/responsiveness.py [--baseline FOLDER] [--spades FILE] [--only WORD ...]

It takes about 15 minutes, and needs Chromium and the SPADES table. Both releases run on this Python.
"""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import browsing
import free_living
import scaling
from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
BASELINE = "faf85e9"
CUTLAB = [sys.executable, "-c", "from dashboard.cli import main; main()"]
MEASURES = [
    {"column": f"{site}_{column}", "metric": metric, "unit": unit, "site": site}
    for site in ("hip", "wrist")
    for column, metric, unit in [
        ("enmo_mg", "enmo", "mg"),
        ("vm_counts_5s", "counts_vm", "counts"),
        ("mims_5s", "mims", "counts"),
    ]
]
TICKED = [
    "Migueles 2021",
    "Sanders 2019 (Se/Sp)",
    "Sanders 2019 (Youden)",
    "Crotti 2020",
    "Hildebrand 2014 (adults, GENEActiv)",
]


@dataclass(frozen=True)
class Release:
    tree: Path
    home: Path

    def launch(self, command: list[Any]) -> subprocess.Popen[str]:
        environment = os.environ | {
            "PYTHONPATH": str(self.tree),
            "CUTLAB_HOME": str(self.home),
            "DATABASE_URL": "",
        }
        return subprocess.Popen(command, cwd=self.tree, env=environment, stdout=subprocess.PIPE, text=True)

    def output(self, command: list[Any]) -> str:
        with self.launch(command) as process:
            text = process.communicate()[0]
        if process.returncode:
            sys.exit(f"{command} failed in {self.tree}.")
        return text

    def step(self, name: str, *arguments: Any) -> Any:
        return json.loads(
            self.output([sys.executable, ROOT / "benchmarks/in_release.py", name, json.dumps(arguments)])
        )


@dataclass(frozen=True)
class Bench:
    old: Release
    spades: Path
    folder: Path
    browser: Browser

    def settings(self, measures: int, sets: list[dict[str, str]]) -> dict[str, Any]:
        roles = {"participant": "participant", "activity": "activity", "row_s": 5}
        return {
            "age_group": "adults",
            "calibration": {"file": self.spades.name, **roles},
            "criterion": {"column": "assigned_mets", "unit": "mets"},
            "measures": MEASURES[:measures],
            "cutpoints": sets,
        }

    @contextmanager
    def dashboard(self, release: Release) -> Iterator[tuple[Page, str]]:
        """A server that has just started, and a browser with an empty cache."""
        with (
            release.launch([*CUTLAB, "serve", "--port", "0", "--no-browser"]) as server,
            self.browser.new_context() as context,
        ):
            try:
                context.set_default_timeout(120_000)
                yield context.new_page(), re.search(r"http://[\d.:]+", server.stdout.readline())[0]
            finally:
                server.terminate()

    def tick(self, release: Release) -> float:
        first = "hildebrand-2014-adults-actigraph-hip-enmo"
        settings = self.settings(2, [{"name": "Hildebrand", "measure": "hip_enmo_mg", "published": first}])
        with self.dashboard(release) as (page, server):
            study = server + release.step("save", settings, str(self.spades))
            return statistics.median(browsing.tick_sets(page, study, TICKED))

    def example(self, release: Release) -> float:
        with self.dashboard(release) as (page, server):
            return browsing.open_example(page, server)

    def cold_run(self, release: Release) -> float:
        settings = self.settings(2, self.old.step("hip_sets"))
        return release.step("run", settings, str(self.spades.parent))["seconds"]

    def all_sets(self, release: Release) -> float | None:
        if release is self.old:
            return None  # It had no recommendations.
        with self.dashboard(release) as (page, server):
            studies = [release.step("save", self.settings(6, []), str(self.spades)) for _ in range(3)]
            return statistics.median(browsing.test_all_sets(page, server + study) for study in studies)

    def rows(self, release: Release) -> float:
        scaling.write_study(self.folder, 100_000)
        return scaling.measure(self.folder, CUTLAB, release.tree)[0]

    def memory(self, release: Release) -> float:
        if not (self.folder / "single").exists():
            free_living.simulate(self.folder, 1000, ["single"])
        settings = free_living.study("single/all.csv").model_dump(
            mode="json", exclude_unset=True, exclude_none=True
        )
        return release.step("run", settings, str(self.folder))["megabytes"]

    def viewers(self, release: Release) -> float:
        table = release.output([sys.executable, "benchmarks/viewers.py"])
        print(table, file=sys.stderr)
        return float(re.search(r"Accuracy screen.*\| ([\d.]+) \|", table)[1])


# Each step with its line in the table and its unit.
STEPS = {
    "tick": ("Tick a set, to the new ranking (SPADES)", "s"),
    "example": ("Open the older-adults example, to its first answer", "s"),
    "cold_run": ("`run_study`, SPADES' hip against 13 published sets, cold", "s"),
    "all_sets": ("All fitting sets on all six SPADES measures, to the recommendations", "s"),
    "rows": ("`cutlab run`, deriving from 100,000 rows", "s"),
    "memory": ("1,000 person-weeks in one table, peak memory", "MB"),
    "viewers": ("Accuracy screen with 20 viewers, 95th percentile", "s"),
}
# The machine's speed drifts, so the two releases take turns.
TURNS = {"tick": 3, "viewers": 3, "example": 7, "cold_run": 7, "rows": 7}


def checked_out(folder: Path) -> Path:
    subprocess.run(["git", "archive", BASELINE, "--output", folder / "baseline.tar"], cwd=ROOT, check=True)
    shutil.unpack_archive(folder / "baseline.tar", folder / "baseline")
    return folder / "baseline"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--baseline", type=Path, help=f"A checkout of 0.1.0. By default git gives {BASELINE}."
    )
    parser.add_argument("--spades", type=Path, default=ROOT.parent / "shared/data/calibration/spades_5s.csv")
    parser.add_argument("--only", nargs="+", choices=STEPS, default=list(STEPS))
    parser.add_argument("--today", action="store_true", help="Leave out 0.1.0.")
    options = parser.parse_args()
    if not options.spades.is_file():
        parser.error(f"{options.spades} is missing. docs/benchmarks.md says what it is.")
    chromium = next(
        filter(None, map(shutil.which, [os.environ.get("BROWSER_PATH", ""), "chromium", "google-chrome"])),
        None,
    )
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        old = Release((options.baseline or checked_out(folder)).resolve(), folder / "home-old")
        today = Release(ROOT, folder / "home")
        for release in (old, today):  # As in an installed copy.
            release.output([sys.executable, "-m", "compileall", "-q", "analysis", "dashboard"])
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        bench = Bench(old, options.spades.resolve(), folder, browser)
        print("| Work | 0.1.0 | Today | Ratio |\n|---|--:|--:|--:|")
        for step in options.only:
            (label, unit), measure = STEPS[step], getattr(bench, step)
            turns = [
                (None if options.today else measure(old), measure(today)) for _ in range(TURNS.get(step, 1))
            ]
            before, now = (side[0] and statistics.median(side) for side in zip(*turns, strict=True))
            cells = [
                "–" if each is None else f"{each:,.{2 * (unit == 's')}f} {unit}" for each in (before, now)
            ]
            print(
                f"| {label} | {' | '.join(cells)} | {f'{before / now:.1f}' if before else '–'} |", flush=True
            )


if __name__ == "__main__":
    main()
