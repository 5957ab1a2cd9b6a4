"""Dropping a laboratory's own files: the question, the correction, and more files later."""

import io

import openpyxl
from playwright.sync_api import expect


def csv_file(name, header, rows):
    text = "\n".join(",".join(map(str, row)) for row in [header, *rows]) + "\n"
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def drop(page, zone, files):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=zone).click()
    chooser.value.set_files(files)


def test_a_question_a_correction_and_a_late_file(server, page):
    header = ["ID", "Activity", "METs", "Hip ENMO (mg)", "epoch_s"]
    rows = [(who, *what, 60) for who in "ABCD" for what in (("Sit", 1.2, 8.5), ("Run", 7.5, 410.5))]
    page.goto(server)
    with page.expect_download() as template:
        page.get_by_role("button", name="Excel template").click()
    assert "Measurements" in openpyxl.load_workbook(io.BytesIO(template.value.path().read_bytes())).sheetnames
    drop(
        page, "Drop a calibration table", [csv_file(f"{name}.csv", header, rows) for name in ("red", "blue")]
    )
    expect(page.locator(".problem")).to_contain_text("in their names stand for")
    page.get_by_role("button", name="Visits or conditions").click()
    expect(page.locator("#outcome.current .lead")).to_contain_text("4 participants and 16 rows")
    expect(page.get_by_text("Cutlab stacked 2 files, one per visit.")).to_be_visible()

    page.get_by_text("Another file, or other settings").click()
    drop(page, "Add files", csv_file("people.csv", ["Subject", "Sex"], zip("ABC", "FMF", strict=True)))
    expect(page.locator("#outcome.current")).to_contain_text("4 of its 16 rows found no partner")
    page.get_by_label("Sheets or files to leave out").first.click()
    page.get_by_role("option", name="red.csv").click()
    expect(page.locator("#outcome.current .lead")).to_contain_text("4 participants and 8 rows")
    with page.expect_download() as long_table:
        page.get_by_role("link", name="Download the whole long table").click()
    assert long_table.value.path().read_text().splitlines()[1] == "A,Sit,1.2,8.5,60,F"


def test_a_dropped_folder_keeps_its_subfolders(server, page, tmp_path):
    for who in ("P1", "P2", "P3"):
        (tmp_path / "lab" / who).mkdir(parents=True)
        (tmp_path / "lab" / who / "data.csv").write_text("METs,ENMO_mg,epoch_s\n1.2,8.5,60\n7.5,410.5,60\n")
    (tmp_path / "lab/.DS_Store").write_bytes(b"\0")
    page.goto(server)
    box = page.get_by_role("button", name="Drop a calibration table").bounding_box()
    browser = page.context.new_cdp_session(page)
    dragged = {"items": [], "files": [str(tmp_path / "lab")], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        browser.send(
            "Input.dispatchDragEvent", {"type": step, "x": box["x"] + 20, "y": box["y"] + 20, "data": dragged}
        )
    expect(page.locator("#outcome.current .lead")).to_contain_text("3 participants and 6 rows")
