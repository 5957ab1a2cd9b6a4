"""Names are gone from what the upload route stores, and nothing else changes."""

import gzip
import io
import zipfile

import pytest

from analysis.errors import InputError
from analysis.study.base import silent
from analysis.study.inputs import FolderInputs
from analysis.study.model import Study
from analysis.workflows.run import run_study
from analysis.workflows.verify.bundle import write_bundle
from dashboard.pages.data.adopt import MORE, adopt_files, lay_out
from dashboard.pages.free_living.participants import KIND
from dashboard.storage.tasks import adopt
from tests.support import samples

pytestmark = samples.sqlite_only
TYPED = b"ID,Full name,DOB,METs\n7,Greta Secret,1950-02-03,1.5\n7,Greta Secret,1950-02-03,4\n"


@pytest.fixture
def stored(new_app, owned):
    client = samples.client_of(new_app(), owned)

    def upload(kind, name, content):
        reply = client.put(f"{owned.url}/upload", query_string={"kind": kind, "name": name}, data=content)
        assert reply.json == {"name": name}
        return client.get(f"{owned.url}/file", query_string=reply.json).data

    return upload


def zipped(name, content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("kind", ["table", "calibration", MORE, "validation", "diary", KIND, "log"])
def test_a_typed_table_loses_its_names(stored, kind):
    kept = stored(kind, "a.csv", TYPED).decode("utf-8-sig")
    assert kept.splitlines() == ["ID,Full name,DOB,METs", "7,7,,1.5", "7,7,,4"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_so_does_a_large_one(stored, pack):
    kept = stored("table", "a.csv", pack(TYPED + TYPED.partition(b"\n")[2] * 20_000))
    assert b"Greta" not in kept and kept.count(b"7,7,,1.5") == 20_001


def test_a_gas_file_keeps_only_the_breaths(stored):
    gas = b"Last name;Secret\nt;VO2;VCO2\nhh:mm:ss;l/min;l/min\n00:00:03;0.7;0.6\n00:00:07;1.4;1.2\n"
    kept = stored("gas", "P1_gas.csv", gas)
    assert b"Secret" not in kept and b"00:00:07\t1.4\t1.2" in kept


def test_a_study_file_among_the_tables_is_left_alone(stored):
    settings = b'cautions = ["""\nName: the second visit is missing\n"""]\n'
    assert stored("table", "study.toml", settings) == settings


@pytest.mark.parametrize("in_zip", [False, True])
def test_a_recording_among_the_tables_is_cleaned_as_a_recording(stored, in_zip):
    header = b"Device Type,GENEActiv\r\nSubject Code,7\r\nDate of Birth,1948-02-29\r\nSex,female\r\n"
    name, content = ("a.zip", zipped("7.csv", header)) if in_zip else ("7.csv", header)
    assert stored("table", name, content) == stored("epochs", name, content) != content


def test_a_table_with_names_alone_is_told_to_get_ids(browser_of):
    study = browser_of().create({})
    tables = {
        "lab.csv": b"Name,METs,ENMO_mg\nAnn,1.2,5\nAnn,7.5,400\nBo,1.1,4\nBo,8.5,450\n",
        "people.csv": b"ID,Name,Sex\nP1,Ann,F\nP2,Bo,M\n",
    }
    for name, content in tables.items():
        study.add_file("table", name, io.BytesIO(content))
    adopt_files(study, list(tables))
    with pytest.raises(InputError, match="same column of ids"):
        lay_out(study)


def named_table():
    header, *rows = samples.table().decode().splitlines()
    return "\n".join([f"{header},Name", *(f"{row},Greta {row[:5]}" for row in rows)]).encode()


def leaving_one_out():
    settings = samples.settings()
    settings["calibration"]["exclude"] = {"Name": ["Greta Zq01x"]}
    return settings


def test_a_column_that_the_study_uses_stays(browser_of):
    study = browser_of().create(leaving_one_out())
    study.add_file("calibration", samples.FILE, io.BytesIO(named_table()))
    assert study.path(samples.FILE).read_bytes() == named_table()


def test_it_also_stays_when_a_bundle_is_opened_as_a_study(browser_of, tmp_path):
    (tmp_path / samples.FILE).write_bytes(named_table())
    inputs, study = FolderInputs(tmp_path), browser_of().create({})
    results = run_study(Study.model_validate(leaving_one_out()), inputs=inputs)
    write_bundle(bundle := io.BytesIO(), results, inputs)
    study.add_file("bundle", "study.cutlab", io.BytesIO(bundle.getvalue()))
    adopt.run(study, silent)
    kappa = study.results().get("validation", "kappa", measure="enmo", cutpoints="Low")
    assert kappa.participants == len(samples.IDS) - 1
