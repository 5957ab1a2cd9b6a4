"""What the commands share: a progress bar, warnings, and output that is whole or absent."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from analysis.errors import InputError
from analysis.study.base import silent

# The options that several commands have.
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes to use. Default: one per core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Read the recordings on this Dask cluster.")
]


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A progress callback that draws on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda fraction, message: bar.update(task, completed=fraction, description=message)


def warn(messages: Iterable[object]) -> None:
    for message in messages:
        print(f"Warning: {message}", file=sys.stderr)


def write_files(folder: Path, contents: Mapping[str, bytes | Callable[[Path], object]]) -> None:
    """Put all the files into the folder, or none. A function writes its file to the path that it is given."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for name, content in contents.items():
                if (folder / name).exists():
                    (folder / name).open("ab").close()  # Fails now if another program holds it.
                path = Path(staging, name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content) if isinstance(content, bytes) else content(path)
            for name in contents:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                Path(staging, name).replace(folder / name)
    except OSError as error:
        raise InputError(
            f"cannot be written ({error.strerror}).",
            "Close it if it is open, or choose another --out.",
            file=str(error.filename or folder),
        ) from None
