import zipfile

import pytest

from support.formats import zipped
from support.paths import FIXTURES
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Tower
from surgelab.storage.lines import read_line
from surgelab.storage.towers import read_towers

ROWS = [["Line 7"], [], [None, "Tower", "Chainage (m)"], [None, 1, 0], [None, 2, 385.125], [None, "2A", 790]]


def workbook(path, **sheets):
    book = pytest.importorskip("openpyxl", reason="this Python lacks openpyxl").Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(("name", "second"), [("two", "2"), ("title", "Tower 1"), ("m", "T1")])
def test_types_titles_and_grouped_feet(name, second):
    tower = read_towers(FIXTURES / "inputs" / f"towers_{name}.csv")[1]
    assert (tower.name, tower.distance_km) == (second, pytest.approx(5.671, abs=1e-3))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Line name,Tower height,Structure,km", "North,3{k},{name},{km}"),
        ("No.,TowerType,TowerName,km", "{k},S{k},{name},{km}"),
        ("Tower,Distance to next (m),Cumulative distance (m)", "{name},{span},{m}"),
        ("Tower,Distance from B (km),Distance from A (km)", "{name},{back},{km}"),
        ("Tipo;Torre;Vão (m);Progressiva (m)", "S;{name};{span};{m},0"),
        ("Type,Mark,Distance from km 0 (m)", "S,{name},{m}"),
        ("Leitung 7\nMast;Entfernung", "{name};{km}"),
        ("Tower,Distance\n,m", "{name},{m}"),
        ("Tower,Distance", "{name},{m} m"),
        (",Tower,km", ",{name},{km}"),
    ],
)
def test_the_name_and_the_distance_are_found_among_look_alikes(tmp_path, heading, row):
    towers = (Tower("T7", 0), Tower("T8", 0.5), Tower("T9", 1.25))
    rows = [
        row.format(k=k, name=t.name, km=t.distance_km, m=round(t.distance_km * 1e3), back=2 - t.distance_km, span=span)
        for k, (t, span) in enumerate(zip(towers, (500, 750, 0), strict=True))
    ]
    (tmp_path / "t.csv").write_text("\n".join([heading, *rows, "Total"]), encoding="utf-8")
    assert read_towers(tmp_path / "t.csv") == towers


def test_a_line_takes_its_towers_from_the_one_table_of_a_workbook(tmp_path):
    workbook(tmp_path / "t.xlsx", notes=[["Surveyed in", 2019]], hidden=ROWS, towers=ROWS)
    (tmp_path / "l.toml").write_text('[[section]]\nfrom = "A"\nto = "B"\nlength_km = 0.8\ntowers = "t.xlsx"')
    towers = read_line(tmp_path / "l.toml").sections[0].towers
    assert [tower.name for tower in towers] == ["1", "2", "2A"]
    assert [tower.distance_km for tower in towers] == pytest.approx([0, 0.385125, 0.79])


def test_a_workbook_of_several_lines_is_not_guessed_at(tmp_path):
    with pytest.raises(InputError, match=r"t.xlsx.*north, south"):
        read_towers(workbook(tmp_path / "t.xlsx", north=ROWS, south=ROWS))


@pytest.mark.parametrize(("size", "cause"), [(9, "no sound .xlsx"), (51_000_000, "limit is 50 MB")])
def test_a_damaged_or_swollen_workbook_is_refused(tmp_path, size, cause):
    with zipfile.ZipFile(workbook(tmp_path / "good.xlsx", towers=ROWS)) as good:
        members = {name: good.read(name) for name in good.namelist()} | {"xl/workbook.xml": bytes(size)}
    with pytest.raises(InputError, match=f"t.xlsx.*{cause}"):
        read_towers(zipped(tmp_path / "t.xlsx", members))
