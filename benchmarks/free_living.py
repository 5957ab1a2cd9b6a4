"""Free living on 1,000 simulated person-weeks of minute counts with 10 sets, beside `pandas.read_csv`.

Run as `python benchmarks/free_living.py [PEOPLE]`. Each measurement is made in a process of its own, after
its imports.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

import analysis.workflows.free_living.run  # noqa: F401 (imported before the clock starts)
from analysis.study.inputs import FolderInputs
from analysis.study.model import Study
from analysis.workflows.run import run_study

WEEK = 7 * 1440
SLEEP = ("cole_kripke", "sadeh")
LAYOUTS = {
    "nhanes": "NHANES columns, a file each",
    "stamped": "Time stamp and counts, a file each",
    "actilife": "ActiLife data table, a file each",
    "single": "NHANES columns, one file",
}
ACTILIFE = """\
------------ Data Table File Created By ActiGraph (simulated) date format dd/MM/yyyy Filter Normal -----------
Serial Number: 0
Start Time 00:00:00
Start Date 13/05/2024
Epoch Period (hh:mm:ss) 00:01:00
Download Time 00:00:00
Download Date 20/05/2024
Current Memory Address: 0
Current Battery Voltage: 4.00     Mode = 13
--------------------------------------------------
"""


def simulate(folder: Path, people: int, layouts: Collection[str] = LAYOUTS) -> None:
    """Twenty different weeks, repeated under new ids, since writing them takes longer than the test."""
    random, minute = np.random.default_rng(1), np.arange(WEEK)
    times = pd.date_range("2024-05-13", periods=WEEK, freq="min")
    calendar = {"PAXDAY": (minute // 1440 + 1) % 7 + 1, "PAXN": minute + 1}
    clock = {"PAXHOUR": times.hour, "PAXMINUT": times.minute}
    stamps = {"Date": times.strftime("%d/%m/%Y"), "Time": times.strftime("%H:%M:%S")}
    weeks = []
    for _ in range(20):
        moving = (minute % 1440 > random.integers(360, 540)) & (random.random(WEEK) < 0.7)
        moving |= minute % 40 == 0  # The device is worn overnight.
        axes = (random.lognormal(random.normal(5, 0.3), 1.3, (3, WEEK)).clip(0, 20_000) * moving).astype(int)
        nhanes = {"SEQN": "@", "PAXSTAT": 1, "PAXCAL": 1, **calendar, **clock, "PAXINTEN": axes[0]}
        counts = {"Axis1": axes[0], "Axis2": axes[1], "Axis3": axes[2], "Steps": axes[0] // 40}
        tables = {
            "nhanes": {**nhanes, "PAXSTEP": axes[0] // 40},
            "stamped": {"timestamp": times, "axis1": axes[0]},
            "actilife": {**stamps, **counts, "Vector Magnitude": np.linalg.norm(axes, axis=0).round(2)},
        }
        weeks.append({layout: pd.DataFrame(table).to_csv(index=False) for layout, table in tables.items()})
    for layout in layouts:
        (folder / layout).mkdir()
    with (folder / "single" / "all.csv").open("w") as single:
        for person in range(people):
            for layout, text in weeks[person % len(weeks)].items():
                text = ACTILIFE * (layout == "actilife") + text.replace("@", str(30_000 + person))
                if layout in layouts:
                    (folder / layout / f"{person:05d}.csv").write_text(text)
                if layout == "nhanes":
                    single.write(text.partition("\n")[2] if person else text)


def study(files: str, shift: int = 0, sleep: str | None = None) -> Study:
    scale = {"metric": "counts_vertical", "unit": "counts"}
    sets = [
        {
            "name": f"Set {number}",
            "measure": "counts",
            **scale,
            "epoch_s": 60,
            "bounds": {
                "light": ">= 100",
                "moderate": f">= {760 + 200 * number + shift}",
                "vigorous": ">= 5725",
            },
        }
        for number in range(10)
    ]
    tables = {
        "free_living": {"files": [files], "sleep": sleep},
        "measures": [{"column": "counts", **scale}],
        "cutpoints": sets,
    }
    return Study.model_validate(tables)


def measure(task: str, folder: Path, files: str) -> None:
    """Print the seconds, the CPU seconds of all processes and the peak memory of the largest."""
    wall, cpu = time.perf_counter(), time.process_time()
    if task == "pandas":
        for path in sorted(folder.glob(files)):
            pd.read_csv(path, skiprows=10 * files.startswith("actilife"))
    else:
        inputs = FolderInputs(folder, folder / "cache" if task in ("fill", "again") else None)
        results = run_study(study(files, task == "again", task if task in SLEEP else None), inputs=inputs)
        if results.facts.unreadable or not (
            results.facts.free_living and results.facts.free_living.comparisons
        ):
            raise SystemExit(str(results.cautions[0]))
    wall, workers = time.perf_counter() - wall, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = time.process_time() - cpu + workers.ru_utime + workers.ru_stime
    peak = max(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, workers.ru_maxrss)
    print(json.dumps([wall, cpu, peak / (2**20 if sys.platform == "darwin" else 2**10)]))


def measured(task: str, folder: Path, files: str) -> list[float]:
    command = [sys.executable, __file__, "--measure", task, str(folder), files]
    return list(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))


def main(people: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        simulate(folder, people)
        print(
            f"| {people:,} person-weeks, 10 sets | pandas.read_csv (s) | Cutlab (s) | Ratio | CPU "
            "ratio | Peak MB |"
        )
        print("|---|---:|---:|---:|---:|---:|")

        for label, task, files in (
            *((label, "run", f"{layout}/*") for layout, label in LAYOUTS.items()),
            ("ActiLife, filling the cache", "fill", "actilife/*"),
            ("ActiLife, other sets from the cache", "again", "actilife/*"),
            ("ActiLife, a tenth of the files", "run", "actilife/*0.csv"),
        ):
            # pandas runs before and after, so that a drifting machine affects both sides.
            before, ours, after = (measured(one, folder, files) for one in ("pandas", task, "pandas"))
            theirs = np.mean([before, after], axis=0)
            ratios = f"{ours[0] / theirs[0]:.1f} | {ours[1] / theirs[1]:.1f}"
            print(f"| {label} | {theirs[0]:.1f} | {ours[0]:.1f} | {ratios} | {ours[2]:,.0f} |", flush=True)
        print("\n| CPU seconds (peak MB) | No sleep | Cole–Kripke | Sadeh |\n|---|---:|---:|---:|")
        for layout, label in LAYOUTS.items():
            turns = [[measured(task, folder, f"{layout}/*") for task in ("run", *SLEEP)] for _ in range(2)]
            cells = (f"{cpu:.1f} ({peak:,.0f})" for _, cpu, peak in np.min(turns, axis=0))
            print(f"| {label} | {' | '.join(cells)} |", flush=True)
    print("\nSimulated data. pandas leaves times as text.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(sys.argv[2], Path(sys.argv[3]), sys.argv[4])
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 1000)
