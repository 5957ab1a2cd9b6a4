"""`cutlab run`: a study file to results and reports."""

import gc
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import listed
from analysis.report.parts.formats import counted
from dashboard.commands.terminal import Out, Scheduler, progress_bar, warn, write_files


def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    out: Out,
    word: Annotated[bool, typer.Option("--word", help="Also write report.docx and supplement.docx.")] = False,
    excel: Annotated[bool, typer.Option("--excel", help="Also write results.xlsx.")] = False,
    figures: Annotated[bool, typer.Option("--figures", help="Also write figures.zip.")] = False,
    bundle: Annotated[bool, typer.Option("--bundle", help="Also write study.cutlab, for `verify`.")] = False,
    with_data: Annotated[
        bool, typer.Option("--with-data", help="Write the bundle with the data in it.")
    ] = False,
    r_script: Annotated[
        bool, typer.Option("--r-script", help="Also write check.R and the analysed data, for a check in R.")
    ] = False,
    cache: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep what was read from free-living files for the next run."),
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a study file, and write results.csv and report.html."""
    from analysis.report.document import build_document
    from analysis.report.exports import EXPORTS
    from analysis.study.files import load_study
    from analysis.study.inputs import FolderInputs
    from analysis.workflows.run import run_study

    gc.freeze()  # What the libraries have made is no garbage.
    inputs = FolderInputs(study.parent, cache)
    extras = {"report.docx": word, "supplement.docx": word, "results.xlsx": excel, "figures.zip": figures}
    with progress_bar() as progress:
        results = run_study(load_study(study), inputs=inputs, progress=progress, scheduler=scheduler)
        progress(1, "Writing the report")
        contents: dict[str, bytes | Callable[[Path], None]] = {
            name: export.build(results)
            for name, export in EXPORTS.items()
            if extras.get(name, True) and export.available(results)
        }
        if r_script:
            from analysis.report.writers.r_check import r_files

            contents.update(r_files(results, inputs))

        def write_study(path: Path) -> None:
            from analysis.workflows.verify.bundle import write_bundle

            with path.open("wb") as file:
                write_bundle(file, results, inputs if with_data else None)

        if bundle or with_data:
            contents["study.cutlab"] = write_study
        write_files(out, contents)
    for each in results.dropped:
        whose = f" for {each.measure}" if each.measure else ""
        warn([f"{each.file}: {counted(each.rows, 'row')} dropped{whose}. {each.reason}."])
    warn(results.cautions)
    if older := [
        name
        for name in (*EXPORTS, "study.cutlab", "check.R")
        if name not in contents and (out / name).exists()
    ]:
        warn([f"{out} also holds {listed(older)} from an earlier run, which may not agree with this one."])
    for section, answer in build_document(results).summary:
        print(f"{section.title}: {answer}")
    simulated = " The data are simulated." if results.study.simulated else ""
    unreadable = results.facts.unreadable
    left_out = f" Left out, as unreadable: {listed(unreadable)}." if unreadable else ""
    print(f"Wrote {', '.join(contents)} in {out}.{simulated}{left_out}")
