import openpyxl
import pandas as pd
import pyreadstat
import pytest

from analysis.readers.activity_log import read_activity_log
from analysis.readers.privacy import remove_names
from analysis.readers.tables import read_grid, read_table

LOG = [
    ["Name:", "Greta Secret"],
    [],
    ["ID", "Full name", "DOB", "Activity", "Start", "End", "Notes"],
    ["007", "Greta Secret", "1950-02-03", "Sit", 9.3, 9.35, "Greta coughed"],
    ["007", "Greta Secret", "1950-02-03", "Run", 9.4, 9.45, ""],
]


@pytest.mark.parametrize("name", ["log.csv", "log.xlsx"])
def test_a_log_loses_its_names_and_reads_the_same(tmp_path, name):
    path, book = tmp_path / name, openpyxl.Workbook()
    for row in LOG:
        book.active.append(row)
    book.save(path) if name.endswith("x") else path.write_text(
        "\n".join(",".join(map(str, row)) for row in LOG)
    )
    before = read_activity_log(path).rows
    remove_names(path, name, "log")
    stored = str(read_grid(path))
    assert not any(secret in stored for secret in ("Greta", "Secret", "1950")) and "coughed" in stored
    assert read_activity_log(path).rows.equals(before) and before["start"].tolist() == [34_200, 34_800]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Activity,METs\nAnn,Sit,1\nAnn,Run,8\n",
        "ID,Name,METs\n1,Sit,1\n1,Run,8\n2,Sit,1\n2,Run,7\n",
        "ID,Name,METs\n1,Ann,1\n2,Ann,3\n3,Ann,8\n4,Bo,1\n5,Bo,3\n6,Bo,7\n",
    ],
)
def test_a_column_that_the_analysis_needs_stays(tmp_path, text):
    (tmp_path / "lab.csv").write_text(text)
    remove_names(tmp_path / "lab.csv", "lab.csv", "calibration")
    assert (tmp_path / "lab.csv").read_text() == text


@pytest.mark.parametrize(
    ("rows", "codes"),
    [
        ("7,Ann,1 7,Ann,2 9,Bo,3", ["7", "7", "9"]),
        ("1,Ann,1 2,Ann,2 3,Bo,3", ["1", "1", "3"]),
        ("1,Ann,1 1,Cy,2 2,Bo,3", ["1", "1 (2)", "2"]),
    ],
)
def test_what_replaces_names_groups_the_rows_as_they_did(tmp_path, rows, codes):
    (path := tmp_path / "lab.csv").write_text("\n".join(["ID,Name,METs", *rows.split()]))
    remove_names(path, path.name, "calibration")
    assert read_table(path).text("Name") == codes


@pytest.mark.parametrize("title", ["Vorname", "Nom et prénom", "Apellidos", "Efternamn", "Child's name"])
def test_names_go_under_other_headings_too(tmp_path, title):
    (path := tmp_path / "log.csv").write_text(
        f"ID,{title},Activity,Kommentar\n1,Greta,Sit,Greta late\n", "utf-8"
    )
    remove_names(path, "log.csv", "log")
    assert b"Greta" not in path.read_bytes() and b"late" in path.read_bytes()


def test_a_sheet_about_one_person_loses_the_name(tmp_path):
    (path := tmp_path / "P1.csv").write_text("ID,P1\nName,Greta\nWeight,71\n")
    remove_names(path, "P1.csv", "calibration")
    assert read_grid(path) == [["ID", "P1"], ["Name", ""], ["Weight", "71"]]


@pytest.mark.parametrize(
    "kind", ["parquet", *(pytest.param(one, marks=pytest.mark.slow) for one in ("sav", "dta"))]
)
def test_typed_files_lose_names_and_nothing_else(tmp_path, kind):
    frame = pd.DataFrame(
        {
            "ID": ["007", "008"],
            "Name": ["Greta", "Bo"],
            "sex": [1, 2],
            "enmo": pd.Series([47.4, None], dtype="float64" if kind == "sav" else "float32"),
            "time": pd.to_datetime(["2024-05-13 09:00:05", "2024-05-14 10:00:00"]),
        }
    )
    path, labels = tmp_path / f"lab.{kind}", {"sex": {1: "F", 2: "M"}}
    if kind == "sav":
        pyreadstat.write_sav(frame, path, column_labels={"enmo": "mg"}, variable_value_labels=labels)
    elif kind == "dta":
        frame.to_stata(path, write_index=False, variable_labels={"enmo": "mg"}, value_labels=labels)
    else:
        frame.assign(sex=["F", "M"]).to_parquet(path)
    remove_names(path, path.name, "calibration")
    table = read_table(path)
    assert b"Greta" not in path.read_bytes() and table.columns == ["ID", "sex", "enmo", "time"]
    assert (table.text("ID"), table.text("sex"), table.numbers("enmo")[0]) == (
        ["007", "008"],
        ["F", "M"],
        47.4,
    )
    assert list(table.times("time")) == list(frame["time"])
    assert table.units["enmo"] == ("" if kind == "parquet" else "mg")
