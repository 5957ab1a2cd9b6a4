"""report.html: one file that needs no network."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs
from pydantic import TypeAdapter

from analysis.report.document import build_document
from analysis.report.manuscript import Item, arrange
from analysis.report.parts.blocks import Block, Figure, Matrix, Table
from analysis.study.results import Results

TEMPLATES = Path(__file__).parent / "templates"
_JSON: TypeAdapter[Any] = TypeAdapter(Any)


def html_report(results: Results) -> bytes:
    document = build_document(results)
    paper = None if results.facts.preparation else arrange(document)
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(kind=lambda block: type(block).__name__, plot=_plot, captioned=_captioned)
    # Python's own JSON writer takes several times as long over the figures' points.
    environment.policies["json.dumps_function"] = lambda value, **_: _JSON.dump_json(value).decode()
    environment.globals.update(zip=zip)
    page = environment.get_template("report.html").render(
        document=document, paper=paper, plotly=Markup(get_plotlyjs())
    )
    return page.encode()


def _captioned(item: Item) -> Block:
    block = item.block
    numbered = f"{item.label}. {item.caption}"
    return replace(block, caption=numbered) if isinstance(block, Table | Matrix | Figure) else block


def _plot(figure: Figure) -> Any:
    return figure.draw().spec
