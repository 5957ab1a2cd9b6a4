"""The guards, headers and routes, without a browser."""

import base64
import hashlib
import io
import zipfile

import pytest

from analysis import limits as accepted
from analysis.errors import InputError
from analysis.report.exports import export
from dashboard import server
from dashboard.pages.data.adopt import adopt_files
from dashboard.server import downloads
from dashboard.server.access import COOKIE
from dashboard.storage import limits, links, schema
from tests.support import samples
from tests.support.samples import FILE, client_of
from tests.support.servers import wait_for

pytestmark = samples.sqlite_only


def test_a_file_goes_up_and_comes_down_as_an_attachment(new_app):
    client = client_of(new_app())
    url = client.post("/studies").json["url"]
    content = b"<script>document.title = 1</script>"
    reply = client.put(
        f"{url}/upload", query_string={"kind": "diary", "name": 'Größe "1".html'}, data=content
    )
    assert reply.json == {"name": "Größe _1_.html"}
    fetched = client.get(f"{url}/file", query_string=reply.json)
    assert (fetched.data, fetched.mimetype) == (content, "application/octet-stream")
    assert fetched.headers["Content-Disposition"].startswith("attachment;")
    assert "sandbox" in fetched.headers["Content-Security-Policy"]
    assert fetched.headers["Cache-Control"] == "no-store"


def test_a_wearers_name_is_never_stored(new_app, owned):
    header = "Device Type,GENEActiv\r\nSubject Code,7\r\nDate of Birth,1948-02-29\r\nSubject Notes,Secret\r\n"
    client = client_of(new_app(), owned)
    client.put(f"{owned.url}/upload?kind=epochs&name=7.csv", data=header)
    kept = client.get(f"{owned.url}/file?name=7.csv").data
    assert b"GENEActiv" in kept and b"1948" not in kept
    assert owned.file("7.csv").sha256 == hashlib.sha256(kept).hexdigest()


def test_every_route_of_a_study_refuses_a_stranger(new_app, owned, viewed):
    app = new_app()
    rules = [rule for rule in app.url_map.iter_rules() if "key" in rule.arguments]
    assert len(rules) == 4
    for rule in rules:
        for client, area, key in [
            (client_of(app), "study", owned.id),
            (client_of(app), "view", viewed.id),
            (client_of(app, viewed), "study", owned.id),
        ]:
            path = rule.build({"area": area, "key": key, "name": "results.csv"}, append_unknown=False)[1]
            (method,) = rule.methods - {"HEAD", "OPTIONS"}
            reply = client.open(path, method=method, query_string={"kind": "raw", "name": FILE})
            assert reply.status_code == 403, path


def test_a_viewer_can_neither_upload_nor_fetch_the_data(new_app, owned):
    client = client_of(new_app())
    url = client.post("/open", data=links.create(owned, "viewer").removeprefix("/open#")).json["url"]
    assert client.put(f"{url}/upload?kind=raw&name=a.csv", data=b"1").status_code == 403
    for name in (FILE, "file-1.csv"):
        assert client.get(f"{url}/file", query_string={"name": name}).status_code == 403
    assert client.get(f"{url}/download/study.cutlab?data=1").status_code == 403


def test_a_download_is_built_once_and_never_outlives_its_results(new_app, owned, viewed, database):
    app = new_app()

    def fetch(workspace):
        return client_of(app, workspace).get(f"{workspace.url}/download/report.html")

    def kept():
        return {row.study_id: row.blob_id for row in database.rows(schema.exports.select())}

    assert "Zq01x" in fetch(owned).text and "Zq01x" not in fetch(viewed).text
    before = kept()
    assert fetch(viewed).status_code == fetch(owned).status_code == 200
    assert kept() == before and len(before) == 2
    owned.rename("A new title")
    assert list(kept()) == [viewed.id]
    assert "A new title" in fetch(owned).text
    owned.remove_file(FILE)
    assert owned.earlier_results() is not None
    assert "no results" in fetch(owned).json["error"]
    with pytest.raises(InputError, match="until the analysis has finished"):
        links.create(owned, "viewer")
    owned.delete()
    assert database.count(schema.blobs) == 0


def test_no_request_waits_long_for_a_download(new_app, owned, monkeypatch):
    client, address = client_of(new_app(), owned), f"{owned.url}/download/results.csv"
    monkeypatch.setattr(downloads, "PATIENCE_S", 0)
    reply = client.get(address)
    assert (reply.status_code, reply.location) == (303, f"{address}?data=0&asked=1")
    wait_for(lambda: client.post(f"{address}?asked=1").json["state"] == "done", "the file")
    assert client.get(reply.location).data == export(owned.results(), "results.csv")


def test_the_long_table_is_a_kept_download_that_needs_no_results(new_app, browser_of, viewed):
    app, study = new_app(), browser_of().create({})
    for who, mets in (("P1", "1,5"), ("P2", "7,5")):
        study.add_file("table", f"{who}.csv", io.BytesIO(f"METs;ENMO_mg\n{mets};8\n2,5;90\n".encode()))
    client, address = client_of(app, study), f"{study.url}/download/long_table.csv"
    assert "no calibration table" in client.get(address, follow_redirects=True).json["error"]
    adopt_files(study, ["P1.csv", "P2.csv"])
    lines = client.get(address, follow_redirects=True).text.splitlines()
    assert lines[1:] == ["P1,1.5,8", "P1,2.5,90", "P2,7.5,8", "P2,2.5,90"]
    assert study.results() is None and study.exported("long_table.csv") is not None
    study.remove_file("P2.csv")
    assert study.exported("long_table.csv") is None
    assert client_of(app, viewed).get(f"{viewed.url}/download/long_table.csv").status_code == 403


def test_a_download_that_cannot_be_made_says_why(new_app, owned):
    assert "hold nothing" in client_of(new_app(), owned).get(f"{owned.url}/download/days.csv").json["error"]


def test_a_bundle_has_the_data_only_on_request_and_only_for_those_who_may(new_app, owned, viewed, browser_of):
    app, trusted = new_app(), browser_of(links.create(owned, "viewer", detail="files"))

    def unpacked(workspace, query=""):
        reply = client_of(app, workspace).get(f"{workspace.url}/download/study.cutlab{query}")
        with zipfile.ZipFile(io.BytesIO(reply.data)) as bundle:
            return b"".join(name.encode() + bundle.read(name) for name in bundle.namelist())

    assert samples.table() not in unpacked(owned)
    assert samples.table() in unpacked(owned, "?data=1")
    assert samples.table() in unpacked(trusted, "?data=1")
    assert b"Zq" not in unpacked(viewed)


class Unread(io.BytesIO):
    def readinto(self, buffer):
        raise AssertionError("the body was read")


def test_uploads_past_a_limit_are_refused_and_leave_nothing(new_app, owned, database, monkeypatch):
    client, url = client_of(new_app(), owned), f"{owned.url}/upload?kind=raw&name=big.bin"
    declared = {"CONTENT_LENGTH": str(accepted.UPLOAD_BYTES + 1)}
    reply = client.put(url, input_stream=Unread(), environ_overrides=declared)
    assert reply.status_code == 413
    assert "big.bin: larger than 4 GB" in reply.json["error"]

    monkeypatch.setenv("CUTLAB_STUDY_MB", "1")
    undeclared = {"CONTENT_LENGTH": "", "wsgi.input_terminated": True}
    reply = client.put(url, data=bytes(1024**2), environ_overrides=undeclared)
    assert reply.status_code == 413
    assert "at most 1 MB" in reply.json["error"]

    monkeypatch.setattr(accepted, "FILES", 1)
    assert "more than 1 files" in client.put(url, data=b"1").json["error"]
    assert [file.name for file in owned.files()] == [FILE]
    assert database.count(schema.blobs) == 2
    assert list(database.cache.rglob("big.bin")) == []


@pytest.mark.parametrize("server_marks_the_end", [False, True])
def test_an_upload_that_breaks_off_is_not_kept(new_app, owned, server_marks_the_end):
    """gunicorn ends the stream quietly when the sender goes away, however much was promised."""
    environ = {"CONTENT_LENGTH": "1000"} | ({"wsgi.input_terminated": True} if server_marks_the_end else {})
    reply = client_of(new_app(), owned).put(
        f"{owned.url}/upload",
        query_string={"kind": "raw", "name": FILE},
        data=b"id\n1\n",
        environ_overrides=environ,
    )
    assert reply.status_code == 400
    assert "nothing was saved" in reply.json["error"]
    assert owned.path(FILE).read_bytes() == samples.table()


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost", 200), ("127.0.0.1:8050", 200), ("[::1]:8050", 200), ("localhost.example.org", 403)],
)
def test_locally_only_this_computers_names_are_served(new_app, host, status):
    assert new_app(hosted=False).test_client().get("/healthz", headers={"Host": host}).status_code == status


def test_locally_there_is_no_cookie_and_no_other_computer(new_app):
    app = new_app(hosted=False)
    reply = client_of(app).post("/studies")
    assert "Set-Cookie" not in reply.headers
    assert client_of(app).put(f"{reply.json['url']}/upload?kind=raw&name=a", data=b"1").status_code == 200
    assert client_of(app).get("/healthz", environ_base={"REMOTE_ADDR": "192.0.2.1"}).status_code == 403


@pytest.mark.parametrize("hosted", [False, True])
def test_other_sites_cannot_make_changes(new_app, hosted):
    app = new_app(hosted)
    assert app.test_client().post("/studies").status_code == 403
    for headers, status in [
        ({"Origin": "http://localhost"}, 200),
        ({"Origin": "http://localhost:9999"}, 403),
        ({"Origin": "https://example.org"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "null"}, 200),
    ]:
        assert client_of(app).post("/studies", headers=headers).status_code == status, headers


def test_the_cookie_is_hidden_from_scripts_and_from_plain_http(new_app, monkeypatch):
    monkeypatch.setenv("CUTLAB_PROXIES", "1")
    client = client_of(new_app())
    client.set_cookie(COOKIE, "local")
    cookie = client.get("/open", headers={"X-Forwarded-Proto": "https"}).headers["Set-Cookie"]
    assert {"Secure", "HttpOnly", "SameSite=Lax"} <= set(cookie.split("; "))
    assert len(client.get_cookie(COOKIE).value) == 43
    embedded = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}
    assert "Set-Cookie" not in client_of(client.application).get("/open", headers=embedded).headers


def test_a_page_may_run_only_its_own_inline_scripts(new_app):
    app = new_app()
    app.add_url_rule("/", view_func=lambda: '<script src="/a.js"></script><script id="b">start()</script>')
    headers = app.test_client().get("/").headers
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    allowed = base64.b64encode(hashlib.sha256(b"start()").digest()).decode()
    assert policy["default-src"] == "'self'"
    assert policy["script-src"].count("sha256") == 1 and allowed in policy["script-src"]
    assert "unsafe" not in policy["script-src"]
    assert (headers["Referrer-Policy"], headers["X-Content-Type-Options"]) == ("no-referrer", "nosniff")


def test_a_refusal_is_a_page_for_a_person_and_names_stay_text(new_app, owned):
    query = {"name": "<img src=x>"}
    reply = client_of(new_app(), owned).get(
        f"{owned.url}/file", query_string=query, headers={"Accept": "text/html"}
    )
    assert reply.status_code == 400
    assert "&lt;img src=x&gt;" in reply.text and "<img src=x" not in reply.text


@pytest.mark.parametrize(("proxies", "status"), [("0", 429), ("1", 200)])
def test_a_flood_is_refused_and_only_a_declared_proxy_is_believed(new_app, monkeypatch, proxies, status):
    monkeypatch.setenv("CUTLAB_PROXIES", proxies)
    monkeypatch.setattr(limits, "REQUESTS_PER_MINUTE", 5)
    monkeypatch.setattr("dashboard.server.guards.time.time", lambda: 6e7)
    client = new_app().test_client()
    replies = [client.get("/healthz", headers={"X-Forwarded-For": "192.0.2.1"}) for _ in range(6)]
    assert [reply.status_code for reply in replies] == [200] * 5 + [429]
    assert "Wait a minute" in replies[-1].json["error"]
    assert client.get("/healthz", headers={"X-Forwarded-For": "192.0.2.2"}).status_code == status


@pytest.mark.parametrize("path", [None, 7, "", "/", "/study/", "/study/../x", "/view/\x00", {"a": 1}])
def test_a_path_that_names_no_study_is_denied(new_app, path):
    with new_app(hosted=False).test_request_context(), pytest.raises(server.AccessDenied):
        server.open_workspace(path)
