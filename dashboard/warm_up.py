"""Loads what the first results will need, while the user is still reading the home page."""

import gc
import threading
from importlib import import_module

from analysis.report.sections import KEYS
from analysis.study.catalogue import catalogue
from dashboard.storage import launcher

_MODULES = ("examples.older_adults", "readers.privacy", "workflows.run")


def start() -> None:
    launcher.warm_up()
    threading.Thread(target=_load, daemon=True).start()


def _load() -> None:
    for module in (*_MODULES, *(f"report.sections.{key}" for key in KEYS)):
        import_module(f"analysis.{module}")
    catalogue()
    # A full collection walks every module, which would stall a request for a third of a second.
    gc.freeze()
    gc.set_threshold(20_000)
