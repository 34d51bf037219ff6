import numpy as np
import pytest
from click.testing import CliRunner

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Clock, Record
from surgelab.cli.convert import build_command
from surgelab.formats import read, record_files, write
from surgelab.formats.kinds import FORMATS, Format, ImportOption, identify, open_filters

RECORD = Record((Channel("VA", "V", np.arange(5.0)),), 1e6, Clock(0))


def read_toy(path, loader):
    return Record(
        (Channel("VA", "V", np.frombuffer(loader.load(path)[4:]) * loader.options.get("--toy-gain", 1)),), 1e6
    )


def write_toy(record, path):
    path.write_bytes(b"TOY\0" + record.channels[0].values.tobytes())


@pytest.fixture
def toy():
    option = ImportOption("--toy-gain", Message("The toy's gain."), "GAIN", float)
    FORMATS.append(
        Format(
            "Toy",
            "To&y",
            lambda head: head.startswith(b"TOY\0"),
            read_toy,
            (".toy",),
            (),
            {".toy": write_toy},
            (option,),
        )
    )
    yield
    FORMATS.pop()


def test_one_entry_is_written_read_and_found_in_folders(toy, tmp_path):
    write(RECORD, tmp_path / "a.toy")
    assert record_files(tmp_path) == [tmp_path / "a.toy"]
    assert read((tmp_path / "a.toy").rename(tmp_path / "a.csv")).channels[0].values.tolist() == [0, 1, 2, 3, 4]


def test_one_entry_reaches_convert(toy, tmp_path):
    usage = " ".join(CliRunner().invoke(build_command(), ["--help"]).stdout.split())
    assert "Toy (.toy)" in usage
    assert "--toy-gain GAIN The toy's gain." in usage
    write(RECORD, tmp_path / "a.cfg")
    assert CliRunner().invoke(build_command(), [str(tmp_path / "a.cfg"), str(tmp_path / "b.toy")]).exit_code == 0
    arguments = [str(tmp_path / "c.csv"), "--toy-gain", "2"]
    assert CliRunner().invoke(build_command(), [str(tmp_path / "b.toy"), *arguments]).exit_code == 0
    assert read(tmp_path / "c.csv").channels[0].values == pytest.approx([0, 2, 4, 6, 8])
    refused = CliRunner().invoke(build_command(), [str(tmp_path / "a.cfg"), *arguments])
    assert "--toy-gain is no option for COMTRADE" in str(refused.exception)


def test_one_entry_reaches_the_filters_and_messages(toy, tmp_path):
    assert "Toy (*.toy *.TOY)" in open_filters().split(";;")
    with pytest.raises(InputError, match=r"Toy \(\.toy\)"):
        write(RECORD, tmp_path / "a.xlsx")
    (tmp_path / "a.bin").write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match="HDF5, Toy or a text table"):
        read(tmp_path / "a.bin")


@pytest.mark.parametrize(("start", "name"), [(b"stray \0 byte", "PSCAD"), (b"MATLAB 5.0 MAT-file", "MATLAB")])
def test_only_a_signature_overrules_what_text_says(tmp_path, start, name):
    (tmp_path / "run.inf").write_bytes(start + b'\nPGB(1) Output Desc="V"\n')
    assert identify(tmp_path / "run.inf")[1].name == name
