"""The web server's side of saved studies: who may do what, uploads, downloads and links.

Screens reach a study only through `open_workspace`, and the list of studies only through `visitor`.
"""

from flask import Flask

from dashboard.server import access, guards, headers, keep_alive, refusals, routes
from dashboard.server.access import open_workspace, visitor
from dashboard.storage import limits
from dashboard.storage.database import Database
from dashboard.storage.errors import AccessDenied, Conflict
from dashboard.storage.jobs import Job
from dashboard.storage.workspace import Workspace

__all__ = ["AccessDenied", "Conflict", "Job", "Workspace", "install", "open_workspace", "visitor"]


def install(app: Flask, *, hosted: bool) -> None:
    """Open the storage that the environment names, and add the guards and routes to an app."""
    # A mistyped limit stops the server now, rather than a visitor's request later.
    limits.jobs_at_once()
    limits.warm_workers()
    limits.hosted_study_bytes()
    database = Database.from_environment()
    database.migrate()
    guards.install(app, hosted)
    access.install(app, database, hosted)
    headers.install(app)
    refusals.install(app)
    keep_alive.install(app)
    app.register_blueprint(routes.blueprint)
