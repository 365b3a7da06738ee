import pytest

from ehss_observer.ros.runtime.warning_log import WarningLog

LATE = "commands are late"


@pytest.fixture
def lines():
    return []


@pytest.fixture
def log(lines):
    return WarningLog(lines.append, lambda text: lines.append(f"ERROR {text}"))


def test_a_flicker_is_told_once_summed_up_each_minute_and_news_again_after_a_rest(log, lines):
    for tenth in range(1300):
        log.warning(LATE, tenth / 10)
    log.review(141.0)
    assert log.warning(LATE, 142.0)
    counts = ((599, 60), (599, 60), (101, 10))
    assert lines == [LATE, *(f"{LATE} ({n} more times in {s} s)" for n, s in counts), LATE]


def test_other_figures_are_no_new_cause_but_another_name_is(log, lines):
    texts = ["it takes leg1 to 0.5", "it takes leg2 to 0.5", "no /adc/data/1", "no /adc/data/2"]
    for text in (*texts, "it takes leg1 to -1.2e-05"):
        log.warning(text, 0.0)
    assert lines == texts
    log.flush()
    assert lines[4:] == ["it takes leg1 to -1.2e-05 (once more in 1 s)"]


def test_no_error_is_held_back_and_no_older_warning_follows_it(log, lines):
    for now in (0.0, 1.0, 2.0):
        log.warning(LATE, now)
    log.error("stopped")
    log.error("stopped")
    log.review(100.0)
    assert lines == [LATE, f"{LATE} (2 more times in 2 s)", "ERROR stopped", "ERROR stopped"]
