from dataclasses import replace
from pathlib import Path

import pytest

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.line import Terminal, plain_line
from surgelab.algorithms.model.placement import with_records
from surgelab.algorithms.model.record import Record
from surgelab.folder.record_info import RecordInfo
from surgelab.folder.stations import assign_nodes

LINE = plain_line(100)


def nodes_in_window(line, files):
    records = [Record((), 1e6, name=path, station=station) for path, station in files]
    analysis = with_records(Analysis(line, ()), [(None, record) for record in records])
    nodes = {record.name: terminal.name for terminal in analysis.terminals for record in terminal.records}
    return [nodes[path] for path, _ in files]


@pytest.mark.parametrize(
    ("line", "at_a", "at_b"),
    [
        (LINE, ("z.cfg", "SE_A"), ("y.cfg", "SE_B")),
        (LINE, ("z_A.cfg", "West"), ("B 2024.cfg", "East")),
        (LINE, ("2.cfg", "North"), ("1.cfg", "South")),
        (LINE, ("A-B.cfg", "North"), ("z.cfg", "South")),
        (replace(LINE, terminals=(Terminal("B", station="East-1"),)), ("2.cfg", "West"), ("1.cfg", "EAST 1")),
    ],
)
def test_the_window_and_a_folder_put_records_at_the_same_ends(line, at_a, at_b):
    files = at_b, at_a
    in_folder = assign_nodes([RecordInfo(Path(path), station) for path, station in files], line, {})
    assert nodes_in_window(line, files) == [record.node for record in in_folder] == ["B", "A"]


def test_two_records_that_name_one_end_share_it():
    assert nodes_in_window(LINE, [("1_B.cfg", ""), ("2_B.cfg", ""), ("3.cfg", "")]) == ["B", "B", "A"]
