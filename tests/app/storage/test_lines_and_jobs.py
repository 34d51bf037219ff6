import json
from dataclasses import replace

import pytest

from support.formats import pair
from support.paths import FIXTURES
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Section, Source, Terminal, Tower, plain_line
from surgelab.storage.jobs import parse_assignments, read_jobs, read_terminals
from surgelab.storage.lines import line_from_dict, line_to_dict, read_line, write_line

PLAIN = '[[section]]\nfrom = "A"\nto = "B"\nlength_km = 181.3\n'
MATRIX = ((1.0, 0.1, 0.2), (0.1, 1.0, 0.3), (0.2, 0.3, 1.0))
FULL = Line(
    (
        Section(
            "A",
            "São João",
            12.5,
            v1_km_s=298700.0,
            r1_ohm_km=0.0,
            towers=(Tower("1", 0.0, -15.5, -47.25), Tower("2a", 12.5)),
        ),
        Section("São João", "B", 3.0, "cable", r_ohm_km=MATRIX, x_ohm_km=MATRIX, towers=(Tower("3", 0.0),)),
    ),
    'North "1"',
    50.0,
    (Terminal("A", (39.1, 7.0), 0.4, Source(230.0, angle_deg=-10.0), "NORTH"), Terminal("São João")),
)


def line_of(tmp_path, text, encoding="utf-8"):
    (tmp_path / "line.toml").write_bytes(text.encode(encoding))
    return read_line(tmp_path / "line.toml")


def test_a_line_is_written_and_read_without_loss(tmp_path):
    write_line(FULL, tmp_path / "line.toml")
    assert read_line(tmp_path / "line.toml") == FULL
    assert line_from_dict(json.loads(json.dumps(line_to_dict(FULL))), "saved") == FULL


def test_a_grid_s_equipment_is_kept_and_needs_version_2(tmp_path):
    end = Terminal("A", series_capacitor_ohm=31.0, capacitor_side="bus", shunt_reactor_mvar=136.0, weak=True)
    ends = (end, Terminal("B", voltage_gain=2.0, current_gain=0.5))
    line = Line((Section("A", "B", 9.0, shared_tower=True),), "", 0.0, ends, "ACB", 500.0)
    write_line(line, tmp_path / "line.toml")
    assert read_line(tmp_path / "line.toml") == line
    assert [line_to_dict(each)["version"] for each in (FULL, line, replace(FULL, frequency_hz=0.0))] == [1, 2, 2]


def test_version_1_still_opens():
    assert read_line(FIXTURES / "line-1.toml") == FULL


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_line_file_in_any_encoding(tmp_path, encoding):
    assert line_of(tmp_path, f'name = "São João"\n{PLAIN}'.replace("\n", "\r\n"), encoding).name == "São João"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.upper(),
        PLAIN.replace("181.3", '"181,3"'),
        PLAIN.replace("[[section]]", "[section]"),
        PLAIN.replace(" = ", "\xa0=\xa0"),
    ],
)
def test_a_line_file_as_people_type_it(tmp_path, text):
    assert line_of(tmp_path, text) == plain_line(181.3)


def test_a_tower_list_is_found_beside_the_line_file(tmp_path):
    (tmp_path / "Towers.csv").write_text("tower,km\n1,0\n2,181.3\n")
    assert [t.name for t in line_of(tmp_path, PLAIN + 'towers = "towers.csv"').sections[0].towers] == ["1", "2"]
    with pytest.raises(InputError, match="only a line file"):
        line_from_dict({"section": [{"from": "A", "to": "B", "length_km": 1, "towers": "towers.csv"}]}, "saved")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("length", "lenght"), "section 1: unknown key “lenght_km”; did you mean length_km"),
        (PLAIN.replace("section", "sections"), "did you mean section"),
        (PLAIN + "[terminal.A]\nneighbors_km = [3]", "did you mean neighbours_km"),
        (PLAIN + "frequency_hz = 50", "frequency_hz belongs above the first"),
        (PLAIN.replace("length_km", "length_mi"), "in kilometres"),
        (PLAIN.replace("181.3", "181,3"), "line 4.*decimals with a point"),
        (PLAIN.replace('"A"', "“A”"), "straight quotation marks"),
        (PLAIN.replace("181.3", '"1,813"'), "decimals or thousands"),
        (PLAIN.replace("181.3", "nan"), "must be a number"),
        (PLAIN.replace("181.3", "-1"), "above zero"),
        (PLAIN.replace('to = "B"\n', ""), "it needs to"),
        (PLAIN + "v1_km_s = 0.98", "no wave speed"),
        (PLAIN + "r_ohm_km = [[1]]", "three rows"),
        (PLAIN + "[terminal.C]", "no terminal C"),
        (PLAIN * 2, "loop"),
        ("version = 3\n" + PLAIN, "later SurgeLab"),
        ("", "needs 1 to"),
        ('rotation = "BAC"\n' + PLAIN, "must be ABC or ACB"),
        (PLAIN + 'shared_tower = "no"', "true or false"),
    ],
    ids=range(19),
)
def test_a_bad_line_file_names_the_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"line\.toml: .*{words}"):
        line_of(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('event,line,records,method,detector\né1,line.toml,"A=a, 1.cfg;B=b;2.cfg",,ds\n', "utf-8-sig"),
        ('May\n\nRecords;EVENT;Line;Detector;Note\n"A = a, 1.cfg; B = b;2.cfg;";é1;LINE.TOML; DS ;x\n;;;;\n', "cp1252"),
        ("event\tline\trecords\tmethod\tdetector\r\né1\tline.toml\tA=a, 1.cfg;B=b;2.cfg\tAuto\tds\r\n", "utf-16"),
    ],
)
def test_jobs_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "line.toml").touch()
    (tmp_path / "jobs.csv").write_bytes(text.encode(encoding))
    (job,) = read_jobs(tmp_path / "jobs.csv")
    assert (job.event, job.method, job.detector, job.base, job.error) == ("é1", "auto", "ds", tmp_path, "")
    assert job.line.samefile(tmp_path / "line.toml")
    assert job.records == {"A": ["a, 1.cfg"], "B": ["b;2.cfg"]}


def test_a_bad_row_leaves_the_others(tmp_path):
    (tmp_path / "jobs.csv").write_text(
        "event,records,method\n1,a.cfg,\n2,A=a.cfg,two-endd\n3,A=a,b,c.cfg\n4,A=a.cfg,\n"
    )
    errors = [job.error.partition("jobs.csv: ")[2] for job in read_jobs(tmp_path / "jobs.csv")]
    for error, words in zip(
        errors, ("line 2: “a.cfg” should name", "did you mean two-ended", "quotation marks"), strict=False
    ):
        assert words in error
    assert errors[3] == ""


@pytest.mark.parametrize(
    ("header", "words"), [("event,records,metod", "did you mean method"), ("event,files", "no row names the columns")]
)
def test_a_bad_heading_is_refused(tmp_path, header, words):
    (tmp_path / "jobs.csv").write_text(f"{header}\n1,A=a.cfg\n")
    with pytest.raises(InputError, match=words):
        read_jobs(tmp_path / "jobs.csv")


def test_terminals_from_windows_paths(tmp_path):
    (tmp_path / "May").mkdir()
    pair(tmp_path / "May")
    one, two = read_terminals(parse_assignments([r"A=may\R.CFG", "B=May/r.cfg:VC"]), tmp_path)
    assert (one.name, len(one.record.channels), two.record.channels[0].name) == ("A", 3, "VC")
    with pytest.raises(InputError, match="x twice"):
        parse_assignments(["A=x", "A=x"])
