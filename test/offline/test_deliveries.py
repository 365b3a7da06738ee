"""However a logger cuts, names, dates and delivers the same work, the answer is the same."""

import datetime
import functools
import gzip
import itertools
import random
import shutil

import pytest

from ehss_observer import analyze
from testkit.deliveries import DURATION, Day, Inbox, assert_same_leak, machine

pytestmark = pytest.mark.slow
STORIES = {
    "tight": (["tight"] * 3, "none"),
    "seep": (["seep"] * 3, "plan"),
    "hose": (["tight", "tight", "burst"], "service"),
}
UNSET = datetime.datetime(2016, 11, 3, 17, 17)
HABITS = []


def habit(deliver):
    """It fills the inbox on the evening of one day."""
    HABITS.append(deliver)
    return deliver


def plain(inbox, day, number):
    inbox.put(f"{number}.csv", day.dated(), day.evening)


@habit
def short_files_that_overlap(inbox, day, number):
    for index, part in enumerate(day.parts(20, overlap=3)):
        inbox.put(f"LOG{10 * number + index}.csv", part.dated(), day.evening)


@habit
def overlaps_with_no_date_at_all(inbox, day, number):
    for index, part in enumerate(day.parts(20, overlap=3)):
        inbox.put(f"LOG{10 * number + index}.csv", part.text(), day.evening)


@habit
def closed_as_they_end_under_any_name(inbox, day, number):
    for part in day.parts(40):
        inbox.put(f"{random.Random(str(part.start)).random()}.csv", part.text(), part.end)


@habit
def dated_by_their_folder_and_copied_much_later(inbox, day, number):
    for part in day.parts(60):
        inbox.put(f"{part.start:%Y/%m/%d/%H-%M}.csv", part.text())


@habit
def a_clock_that_begins_anew_each_day(inbox, day, number):
    for index, part in enumerate(day.parts(40)):
        text = part.text(UNSET + (part.start - day.start))
        inbox.put(f"LOG{10 * number + index}.csv", text, day.evening)


@habit
def one_file_that_grows(inbox, day, number):
    file = inbox.logs / "all.csv"
    inbox.put(
        file.name, file.read_text() + day.dated().partition("\n")[2] if number else day.dated()
    )


@habit
def one_file_whose_seconds_begin_again(inbox, day, number):
    file = inbox.logs / "all.csv"
    text = file.read_text() + day.text().partition("\n")[2] if number else day.text()
    inbox.put(file.name, text, day.end)


@habit
def one_file_that_is_written_over(inbox, day, number):
    inbox.put("today.csv", day.text(), day.end)


@habit
def taken_away_after_each_part(inbox, day, number):
    for part in day.parts(40):
        shutil.rmtree(inbox.logs)
        inbox.put(f"{part.start:%y%m%d_%H%M%S}.csv", part.text())
        inbox.night()


@habit
def a_fragment_first_and_then_packed(inbox, day, number):
    fragment = inbox.put(f"{number}.csv.part", day.text()[:30_000], day.evening)
    inbox.night()
    fragment.unlink()
    inbox.put(f"{number}.csv.gz", gzip.compress(day.text().encode()), day.evening)


@habit
def an_empty_file_and_a_copy_beside_each(inbox, day, number):
    inbox.put(f"{number}.csv", day.text(), day.end)
    inbox.put(f"{number} (1).csv", day.text())
    inbox.put(f"{number}b.csv", "")
    inbox.put(f"{number}c.csv", day.text().partition("\n")[0] + "\n")


@habit
def rotated_and_packed(inbox, day, number):
    for older in range(number, 0, -1):
        file = inbox.logs / (f"log.{older - 1}.csv.gz" if older > 1 else "log.csv")
        written = datetime.datetime.fromtimestamp(file.stat().st_mtime)
        packed = file.read_bytes() if older > 1 else gzip.compress(file.read_bytes())
        inbox.put(f"log.{older}.csv.gz", packed, written)
    inbox.put("log.csv", day.text(), day.end)


def days_of(story):
    return [Day.of(each, 3 - number) for number, each in enumerate(STORIES[story][0])]


def answer(inbox):
    entry = inbox.night()
    sizes = {path: own["size"] or 0 for path, own in entry["paths"].items()}
    return entry["action"], entry["problems"], inbox.told()["watched_time"], sizes


def assert_alike(found, expected):
    assert found[:2] == expected[:2]
    assert found[2] == pytest.approx(expected[2], rel=0.01)
    assert found[3] == pytest.approx(expected[3], rel=0.05)


@pytest.fixture(scope="module")
def plainly(tmp_path_factory):
    @functools.cache
    def plainly(story):
        inbox = Inbox(tmp_path_factory.mktemp(story))
        for number, day in enumerate(days_of(story)):
            plain(inbox, day, number)
        return answer(inbox)

    return plainly


@pytest.mark.parametrize("story", STORIES)
def test_one_dated_file_a_day_gets_the_true_answer(plainly, story):
    action, problems, watched, _ = plainly(story)
    assert (action, problems) == (STORIES[story][1], [])
    assert watched == pytest.approx(3 * DURATION, rel=0.01)


@pytest.mark.parametrize("story", ["seep", "hose"])
@pytest.mark.parametrize("deliver", HABITS, ids=lambda each: each.__name__)
def test_a_habit(tmp_path, plainly, story, deliver):
    inbox = Inbox(tmp_path)
    for number, day in enumerate(days_of(story)):
        deliver(inbox, day, number)
        inbox.night()
    assert_alike(answer(inbox), plainly(story))


def at_random(story, chance, dated):
    """Names and texts: cut anywhere, overlapping, some twice, and some cut off as well as whole."""
    files = []
    for day in days_of(story):
        cuts = [
            0,
            *sorted(chance.sample(range(2, DURATION - 1, 2), chance.randint(1, 7))),
            DURATION,
        ]
        for first, last in itertools.pairwise(cuts):
            part = day.part(first, last + chance.choice([0, 0, 0.2, 5, 30]))
            text = part.dated() if dated else part.text()
            cut_off = text[: chance.randrange(len(text))]
            for each in [text, *chance.sample([text, cut_off], chance.choice([0, 0, 1, 2]))]:
                date = "" if dated else f"_{part.start:%Y-%m-%d_%H%M%S}"
                files.append((f"{chance.getrandbits(32):x}{date}.csv", each))
    chance.shuffle(files)
    return files


@pytest.mark.parametrize("seed", range(12))
def test_any_cutting_and_order_gives_the_same_status(tmp_path, plainly, seed):
    chance, inbox, story = random.Random(seed), Inbox(tmp_path), [*STORIES][seed % 3]
    for name, text in at_random(story, chance, dated=seed % 2):
        inbox.put(name, text)
        if chance.random() < 0.2:
            inbox.night()
    assert_alike(answer(inbox), plainly(story))


def test_analyze_files_its_logs_as_the_fleet_does(tmp_path, plainly):
    inbox = Inbox(tmp_path)
    for name, text in at_random("hose", random.Random(0), dated=True):
        if text.endswith("\n"):
            analyze(inbox.put(name, text), inbox.folder / "axis.yaml", history=inbox.history)
    told = inbox.told()
    assert inbox.night()["new_logs"] == 0
    assert told["action"] == plainly("hose")[0]
    assert_alike(answer(inbox), plainly("hose"))


@pytest.mark.parametrize("given", ["logs", "logs/*.csv"])
def test_a_folder_or_a_pattern_is_analyzed_as_one_log(tmp_path, given):
    inbox, day = Inbox(tmp_path), Day.of("burst", 1)
    short_files_that_overlap(inbox, day, 0)
    inbox.put("README.md", "The lift's logs.")
    (whole := tmp_path / "whole.csv").write_text(day.dated())
    found, expected = (analyze(log, machine().axis) for log in (tmp_path / given, whole))
    assert_same_leak(found, expected)
    assert (found["samples"], found["began"]) == (expected["samples"], expected["began"])
