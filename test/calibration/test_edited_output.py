"""No way of saving a calibration loses what someone has written into the file."""

import shutil

import pytest

from ehss_observer import EhssError, calibrate, load_axis
from ehss_observer.calibration.learnt_file import FORGOTTEN, LearntFile
from ehss_observer.cli.commands import calibrate as command
from ehss_observer.config.calibrated_file import Replaced, with_comments
from ehss_observer.config.loading import Config
from ehss_observer.core.files import keep_copy
from testkit.processes import ROOT

pytestmark = pytest.mark.slow
PRESS = ROOT / "examples/press"
LOG = PRESS / "commissioning.csv.gz"
LIMIT = "    # The die is 120 mm up.\n    safety:\n      stroke_max: 120 mm  # Jo, in March\n"
DRIVERS_LIMIT = "/**/driver:\n  ros__parameters:\n    safety: {stroke_max: 0.12}\n"
LEARNT = {"calibration.fitted": True, "calibration.time_constant": 0.031}


@pytest.fixture(scope="module")
def result():
    return calibrate(LOG, PRESS / "datasheet.yaml")


@pytest.fixture
def sheet(tmp_path):
    return shutil.copy(PRESS / "datasheet.yaml", tmp_path / "datasheet.yaml")


@pytest.fixture
def axis(tmp_path, result):
    result.save(tmp_path / "axis.yaml")
    return tmp_path / "axis.yaml"


@pytest.fixture
def again(ehss, axis):
    return lambda config, *flags: ehss(
        "calibrate", LOG, "--config", config, "--output", axis, *flags
    )


def append(file, text):
    file.write_text(file.read_text() + text)
    return file.read_text()


def copies(file):
    return [each.read_text() for each in sorted(file.parent.glob(f"{file.name}.previous*"))]


def has_the_limit(file):
    comments = [file.read_text().count(each) for each in ("# The die is", "# Jo, in March")]
    return load_axis(file).safety.stroke_max == 0.12 and comments == [1, 1]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda text: text + LIMIT, "safety.stroke_max from 0.12 m to unset"),
        (lambda text: text + DRIVERS_LIMIT, "safety.stroke_max under /**/driver"),
        (lambda text: text.replace(" stroke: ", " stroke: 0.9 #"), "cylinder.stroke from 0.9"),
        (lambda text: text.replace(" mass: ", " # mass: "), "cylinder.mass from unset"),
        (lambda text: text + "/camera:\n  ros__parameters:\n    fps: 30\n", "fps"),
        (lambda text: text + "    safety: [\n", "would be lost"),
        (lambda text: text.replace("# Comments below", "#") + LIMIT, "safety.stroke_max"),
    ],
)
def test_an_edit_is_not_undone(again, result, sheet, axis, edit, words):
    axis.write_text(edited := edit(axis.read_text()))
    status, _, err = again(sheet)
    assert (status, words in err) == (1, True), err
    with pytest.raises(EhssError, match="is not replaced"):
        result.save(axis)
    assert (axis.read_text(), copies(axis)) == (edited, [])


def test_the_file_can_be_its_own_configuration_and_its_edit_stays_one(again, sheet, axis):
    edited, before = append(axis, LIMIT), load_axis(axis)
    status, out, err = again(axis)
    assert (status, err, "axis.yaml.previous" in out) == (0, "", True)
    assert (load_axis(axis), has_the_limit(axis), copies(axis)) == (before, True, [edited])
    append(axis, DRIVERS_LIMIT)
    calibrate(LOG, axis).save(axis)
    assert has_the_limit(axis)
    assert Config.read(axis).sections[-1] == ("/**/driver", {"safety.stroke_max": 0.12})
    assert again(sheet)[0] == 1


def test_force_names_what_it_drops_and_keeps_every_copy(again, result, sheet, axis):
    first = append(axis, LIMIT + "/camera:\n  ros__parameters:\n    fps: 30\n")
    status, _, err = again(sheet, "--force")
    assert "fps under /camera" in err
    assert (status, "safety.stroke_max" in err, has_the_limit(axis)) == (0, True, False)
    second = append(axis, DRIVERS_LIMIT)
    with pytest.warns(UserWarning, match="safety.stroke_max"):
        result.save(axis, force=True)
    assert copies(axis) == [first, second]


def test_a_changed_datasheet_replaces_a_file_whose_settings_were_not_edited(again, sheet, axis):
    before = append(axis, "# Seals changed in May.\n")
    append(sheet, LIMIT)
    assert again(sheet)[0] == 0
    assert (load_axis(axis).safety.stroke_max, copies(axis)) == (0.12, [before])
    assert axis.read_text().endswith("# Seals changed in May.\n")


def test_a_setting_from_the_command_line_changes_only_on_purpose(again, sheet, axis):
    append(axis, LIMIT)
    assert again(sheet, "--set", "safety.stroke_max=0.1")[0] == 0
    assert (again(sheet)[0], load_axis(axis).safety.stroke_max) == (1, 0.1)


def test_an_edit_during_the_fit_is_not_undone(again, sheet, axis, monkeypatch, result):
    monkeypatch.setattr(command, "fit_to", lambda *_: append(axis, LIMIT) and result)
    assert (again(sheet)[0], has_the_limit(axis)) == (1, True)


def test_limits_in_a_mistyped_section_are_not_left_out(ehss, sheet, tmp_path):
    append(sheet, DRIVERS_LIMIT.replace("/**/driver", "/pres/drvr").replace("}", ", note: x}"))
    status, _, err = ehss("calibrate", LOG, "--config", sheet, "--output", tmp_path / "new.yaml")
    assert (status, "/pres/drvr" in err, (tmp_path / "new.yaml").exists()) == (1, True, False)


def test_init_replaces_nothing(ehss, axis):
    edited = append(axis, LIMIT)
    assert (ehss("init", axis)[0], axis.read_text()) == (1, edited)


def learner(file, config):
    config = Config.read(config)
    return LearntFile(str(file), config, "", config.axis())


@pytest.mark.parametrize("is_config", [False, True])
def test_the_learner_keeps_edits_and_each_dropped_calibration(sheet, tmp_path, is_config):
    learner(file := tmp_path / "learnt.yaml", sheet).save(LEARNT)
    running = learner(file, file if is_config else sheet)
    first = append(file, LIMIT)
    running.save(FORGOTTEN)
    running.save(LEARNT | {"calibration.time_constant": 0.042})
    assert (has_the_limit(file), load_axis(file).calibration.time_constant) == (True, 0.042)
    second = file.read_text()
    running.save(FORGOTTEN)
    assert (has_the_limit(file), copies(file)[0], copies(file)[-1]) == (True, first, second)


def test_the_learner_follows_the_datasheet_where_nothing_was_edited(sheet, tmp_path):
    learner(file := tmp_path / "learnt.yaml", sheet).save(LEARNT)
    for limit in (0.12, 0.1):
        shutil.copy(PRESS / "datasheet.yaml", sheet)
        append(sheet, f"    safety: {{stroke_max: {limit}}}\n")
        learner(file, sheet).save(LEARNT)
        assert load_axis(file).safety.stroke_max == limit


def test_the_learner_leaves_a_file_that_it_cannot_write_again(sheet, tmp_path):
    (running := learner(file := tmp_path / "learnt.yaml", sheet)).save(LEARNT)
    edited = append(file, "/camera:\n  ros__parameters:\n    fps: 30\n")
    with pytest.raises(EhssError, match="fps"):
        running.save(FORGOTTEN)
    assert file.read_text() == edited


@pytest.mark.parametrize("name", ["calibrated_knuckle_3.yaml", "calibrated_ram_2.yaml"])
def test_a_released_file_is_written_again_as_it_was(name):
    old = Replaced(str(file := ROOT / "test/released" / name))
    assert (old.edited, old.unread, old.changes(dict(Config.read(file).sections))) == (True, [], [])


def test_comments_stay_with_their_keys():
    old = "a:\n  # above\n  b: 1  # m  # beside\n  c: 'x # y'\n  d: it's  # gone\n# last\n"
    new = "a:\n  c: 'x # y'\n  b: 2  # m\n"
    kept = "a:\n  c: 'x # y'\n  # above\n  b: 2  # m  # beside\n# a.d: gone\n# last\n"
    assert with_comments(new, old) == with_comments(new, kept) == kept


def test_a_unit_goes_with_its_key():
    new = "/**:\n  ros__parameters:\n"
    assert with_comments(new, f"{new}    safety:\n      stroke_max: 0.1  # m\n") == new


def test_a_link_is_no_copy_and_the_same_text_needs_only_one(axis):
    axis.with_name("axis.yaml.previous").symlink_to(axis)
    assert keep_copy(axis) == keep_copy(axis) == f"{axis}.previous.2"
