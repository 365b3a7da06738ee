import json
import re
import sqlite3

import pytest
from scipy.io import savemat

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.formats.bag_storage import STATE_FIELDS
from testkit.bags import DEFINITION, Bag
from testkit.logs import NAMES, assert_same, read


def test_the_built_in_definition_is_the_messages():
    assert tuple(re.findall(r"^\w\S+ \w+", DEFINITION, re.MULTILINE)) == STATE_FIELDS


@pytest.mark.parametrize(("storage", "suffix"), [("MCAP", "mcap"), ("SQLITE3", "db3")])
@pytest.mark.parametrize("content", ["states", "standard"])
@pytest.mark.slow
def test_a_bag_gives_the_clean_samples(tmp_path, bench, clean, storage, suffix, content):
    getattr(Bag(tmp_path / "bag", storage), content)(clean[:1500]).close()
    for path in (tmp_path / "bag", *(tmp_path / "bag").glob(f"*.{suffix}")):
        assert_same(read(path, bench), clean[:1500])


def test_a_bag_without_definitions_as_humble_writes_them(tmp_path, bench, clean):
    Bag(tmp_path / "bag", "SQLITE3").states(clean[:100]).close()
    (file,) = (tmp_path / "bag").glob("*.db3")
    database = sqlite3.connect(file)
    database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;")
    database.close()
    assert_same(read(file, bench), clean[:100])


def test_topics_at_different_rates_give_the_same_diagnosis(ehss, tmp_path, clean):
    Bag(tmp_path / "bag").standard(clean, every=(1, 2, 3, 50, 5)).close()
    (fault,) = json.loads(ehss("analyze", tmp_path / "bag", "--json")[1])["faults"]
    assert (fault["path"], fault["size"]) == ("internal", pytest.approx(7.5e-6, rel=0.1))


def test_several_axes_in_a_bag_need_a_choice(ehss, tmp_path, clean):
    Bag(tmp_path / "bag").states(clean[:50], "/a/hydraulic_state").states(
        clean[:70], "/b/hydraulic_state"
    ).close()
    assert "--namespace" in ehss("analyze", tmp_path / "bag")[2]
    assert "70 samples" in ehss("analyze", tmp_path / "bag", "--namespace", "b")[1]


def test_an_old_rosbags_is_named(tmp_path, bench, clean, monkeypatch):
    Bag(tmp_path / "bag").states(clean[:50]).close()
    monkeypatch.setattr("importlib.metadata.version", lambda _: "0.10.11")
    with pytest.raises(RecordingError, match=r"than 0\.10\.11.*rosbags>=0\.11"):
        read(tmp_path / "bag", bench)


def test_a_missing_joint_is_named(tmp_path, bench, clean):
    Bag(tmp_path / "bag").standard(clean[:50]).close()
    with pytest.raises(RecordingError, match=r"carries position.*'lift'"):
        read(tmp_path / "bag", bench.replace({"joint.name": "lift"}))


@pytest.mark.parametrize("form", ["row", "column", "struct"])
def test_matlab_vectors(tmp_path, bench, clean, form):
    vectors = dict(
        zip(["t", "u1", "P1", "P2", "Ps", "x"], (clean * [1, 1, 1, 1, 1, 1e3]).T, strict=True)
    )
    content = {"run": vectors} if form == "struct" else {**vectors, "note": "cold oil"}
    savemat(tmp_path / "run.mat", content, oned_as="row" if form == "row" else "column")
    assert_same(read(tmp_path / "run.mat", bench, position="x:mm"), clean)


def test_matlab_vectors_of_unequal_length(tmp_path, bench, clean):
    savemat(
        tmp_path / "run.mat", dict(zip(NAMES, clean.T, strict=True)) | {"position": clean[:9, 5]}
    )
    with pytest.raises(RecordingError, match="position has 9 elements"):
        read(tmp_path / "run.mat", bench)


@pytest.mark.parametrize("name", ["run.mat", "run.mcap", "run.db3"])
def test_a_damaged_file_gives_a_clear_error(tmp_path, bench, name):
    (tmp_path / name).write_bytes(b"not what its name says" * 20)
    with pytest.raises(RecordingError, match=name):
        read(tmp_path / name, bench)
