"""Roles, links, snapshots and comments."""

import inspect
import io

import pytest

from analysis.errors import InputError
from dashboard.storage import comments, limits, links, schema
from dashboard.storage.errors import AccessDenied, TooFast
from dashboard.storage.visitors import Visitor
from dashboard.storage.workspace import Workspace
from tests.support import samples
from tests.support.samples import FILE, IDS, sqlite_only


def test_strangers_see_and_open_nothing(owned, viewed, browser_of):
    stranger = browser_of()
    assert stranger.studies() == []
    for area in ("study", "view"):
        for key in (owned.id, viewed.id, "f" * 24, "\x00", ""):
            with pytest.raises(AccessDenied, match="not open to you"):
                stranger.open(area, key)
    for guess in ("", viewed.id, "x" * 43, owned.database.row(schema.links.select()).secret_digest):
        with pytest.raises(AccessDenied):
            stranger.follow(guess)


def test_a_viewer_reaches_only_the_snapshot(owned, viewed):
    assert [(study.url, study.role) for study in viewed.visitor.studies()] == [(viewed.url, "viewer")]
    for area, key in [("study", owned.id), ("study", viewed.id), ("view", owned.id)]:
        with pytest.raises(AccessDenied):
            viewed.visitor.open(area, key)
    with pytest.raises(AccessDenied):  # Not even the owner can edit a snapshot.
        Visitor(owned.database).open("study", viewed.id)


@sqlite_only
def test_every_method_of_a_viewers_workspace_refuses_or_gives_nothing_away(owned, viewed, sample_results):
    refused = {
        "add_file": ("raw", "a.csv", io.BytesIO(b"1")),
        "cancel": (),
        "delete": (),
        "file": (FILE,),
        "path": (FILE,),
        "refile": ({FILE: "epochs"},),
        "remove_file": (FILE,),
        "rename": ("Mine",),
        "require": ("editor",),
        "save_results": (sample_results,),
        "start": (),
    }
    for name, arguments in refused.items():
        with pytest.raises(AccessDenied):
            getattr(viewed, name)(*arguments)
    with pytest.raises(AccessDenied), viewed.locked():
        pass
    with pytest.raises(AccessDenied), viewed.edit():
        pass
    assert (viewed.files(), viewed.job(), viewed.drafts, len(viewed.inputs().files)) == ([], None, {}, 0)
    assert viewed.earlier_results() is None
    assert viewed.exported("results.csv") is None
    assert "Zq" not in viewed.results().to_json() + viewed.study().model_dump_json() + str(viewed.settings)

    methods = {name for name, _ in inspect.getmembers(Workspace, inspect.isfunction) if name[0] != "_"}
    assert methods == {
        *refused,
        "edit",
        "locked",
        "earlier_results",
        "export",
        "exported",
        "files",
        "job",
        "inputs",
        "results",
        "study",
    }


def test_a_snapshot_stays_as_it_was(owned, viewed, sample_results):
    assert not links.listing(owned)[0].outdated
    with owned.edit() as document:
        document.settings["cutpoints"].pop()
    owned.rename("Another title")
    owned.remove_file(FILE)
    again = viewed.visitor.open("view", viewed.id)
    assert (again.title, again.results().rows) == ("Simulated walking study", sample_results.rows)
    assert links.listing(owned)[0].outdated
    with pytest.raises(InputError, match="until the analysis has finished"):
        links.create(owned, "viewer")


@sqlite_only
def test_rows_and_files_are_shared_only_by_choice(owned, browser_of, sample_results):
    owned.add_file("raw", "not analysed.csv", io.BytesIO(b"Name,Born"))
    owned.save_results(sample_results)
    summary, rows, files = (browser_of(links.create(owned, "viewer", detail=one)) for one in links.DETAILS)
    owned.remove_file(FILE)

    def levels(workspace):
        return {detail.level for detail in workspace.results().details.values()}

    assert "row" not in levels(summary)
    assert "row" in levels(rows)
    assert rows.files() == [] and "Zq" not in rows.results().to_json()
    assert [file.name for file in files.files()] == [FILE]
    assert files.path(FILE).read_bytes() == samples.table()
    assert IDS[0] in files.results().to_json()


def test_an_editor_edits_but_neither_shares_nor_deletes(owned, viewed, browser_of):
    editor = browser_of(links.create(owned, "editor"))
    editor.rename("Edited")
    assert owned.visitor.studies()[0].title == "Edited"
    assert editor.visitor.copy(editor).role == "owner"
    for forbidden in (
        editor.delete,
        lambda: links.create(editor, "owner"),
        lambda: links.listing(editor),
        lambda: links.revoke(editor, viewed.id),
    ):
        with pytest.raises(AccessDenied, match="owner"):
            forbidden()


def test_an_owner_link_brings_the_study_to_a_new_browser(owned, browser_of):
    elsewhere = browser_of(links.create(owned, "owner"))
    elsewhere.visitor.follow(links.create(owned, "editor").removeprefix("/open#"))
    assert [study.role for study in elsewhere.visitor.studies()] == ["owner"]
    assert len(links.listing(elsewhere.visitor.open("study", owned.id))) == 2


@sqlite_only
def test_whoever_runs_the_server_can_recover_a_study(owned, viewed, browser_of, database):
    operator = Visitor(database)
    (lost,) = operator.studies()
    recovered = browser_of(links.create(operator.open("study", lost.id), "owner"))
    assert (recovered.id, recovered.role) == (owned.id, "owner")
    assert [link.label for link in links.listing(recovered)] == ["Link 2", "Reviewer 1"]


@pytest.mark.parametrize("role", links.ROLES)
def test_revoking_shuts_out_those_who_have_opened_the_link(owned, browser_of, role):
    link = links.create(owned, role)
    guest = browser_of(link)
    (made,) = links.listing(owned)
    assert made.browsers == 1
    links.revoke(browser_of().create({}), made.id)  # The owner of another study has no say.
    assert len(guest.visitor.studies()) == 1

    links.revoke(owned, made.id)
    with pytest.raises(AccessDenied):
        guest.visitor.open(*guest.url.split("/")[1:])
    with pytest.raises(AccessDenied, match="revoked"):
        browser_of(link)
    assert (guest.visitor.studies(), links.listing(owned)) == ([], [])
    assert owned.database.count(schema.studies, schema.studies.c.snapshot_of.is_not(None)) == 0


@sqlite_only
def test_the_database_holds_no_secret(owned, browser_of, database):
    link = links.create(owned, "editor")
    guest, locked_out = browser_of(link), browser_of(password="correct horse")
    locked_out.unlock("correct horse")
    stored = str([database.rows(table.select()) for table in schema.metadata.sorted_tables])
    for secret in (link.removeprefix("/open#"), owned.visitor.token, guest.visitor.token, "correct horse"):
        assert secret not in stored


def test_the_password_gates_creating_and_copying_but_not_links(owned, browser_of, database):
    visitor = browser_of(password="sésame")
    editor = visitor.follow(links.create(owned, "editor").removeprefix("/open#"))
    for refused in (
        lambda: visitor.create({}),
        lambda: editor.visitor.copy(editor),
        lambda: visitor.unlock("sesame"),
    ):
        with pytest.raises(AccessDenied, match="password"):
            refused()
    visitor.unlock("sésame")
    assert visitor.create({}).role == "owner"
    assert not browser_of(password="sésame").may_create
    assert not Visitor(database, visitor.token, "changed since").may_create
    assert Visitor(database, password="sésame").may_create  # The user of the server's own computer.


def test_wrong_passwords_are_limited_by_address_whatever_the_cookie(browser_of, monkeypatch):
    monkeypatch.setattr("dashboard.storage.attempts.time.time", lambda: 6e7)
    for _ in range(limits.ATTEMPTS_PER_MINUTE["passwords"]):
        with pytest.raises(AccessDenied):
            browser_of(password="right", address="first").unlock("wrong")
    with pytest.raises(TooFast):
        browser_of(password="right", address="first").unlock("right")
    browser_of(password="right", address="second").unlock("right")
    monkeypatch.setattr("dashboard.storage.attempts.time.time", lambda: 6e7 + 60)
    browser_of(password="right", address="first").unlock("right")


def test_each_view_link_has_its_own_conversation(owned, viewed, browser_of):
    second = browser_of(links.create(owned, "viewer", "Reviewer 2"))
    comments.add(viewed, "accuracy", "One", "Why 3 METs?", link_id=second.id)
    comments.add(second, "agreement", "Two", "<b>Fine</b>\x00")
    comments.add(owned, "accuracy", "Author", "By convention.", link_id=viewed.id)
    comments.add(owned, "accuracy", "Author", "Zq03x is the outlier.")

    def read(workspace, section=None):
        return [(comment.text, comment.audience) for comment in comments.listing(workspace, section)]

    assert read(viewed) == [("Why 3 METs?", ""), ("By convention.", "")]
    assert read(second) == [("<b>Fine</b>", "")]
    assert comments.audiences(viewed) == {}
    links.revoke(owned, viewed.id)
    assert read(owned, "accuracy") == [
        ("Why 3 METs?", "Reviewer 1"),
        ("By convention.", "Reviewer 1"),
        ("Zq03x is the outlier.", "Editors only"),
    ]


@sqlite_only
def test_comments_are_checked_and_deleted_only_by_their_writer_or_the_owner(owned, viewed, browser_of):
    for section, text in [("accuracy", " "), ("accuracy", "x" * 4001), ("<b>", "Text")]:
        with pytest.raises(InputError):
            comments.add(viewed, section, "", text)
    with pytest.raises(InputError):
        comments.add(browser_of().create({}), "accuracy", "", "Into another study", link_id=viewed.id)

    comments.add(owned, "accuracy", "", "The owner's", link_id=viewed.id)
    comments.add(viewed, "accuracy", "", "Second thoughts")
    comments.add(viewed, "accuracy", "", "Unwelcome")
    owners, withdrawn, unwelcome = comments.listing(viewed)
    for outsider in (viewed, browser_of().create({})):
        with pytest.raises(AccessDenied):
            comments.remove(outsider, owners.id)
    comments.remove(viewed, withdrawn.id)
    comments.remove(owned, unwelcome.id)
    assert [comment.text for comment in comments.listing(owned)] == ["The owner's"]


def test_a_viewer_cannot_copy(viewed):
    with pytest.raises(AccessDenied):
        viewed.visitor.copy(viewed)
