import pytest

from ehss_observer import read_recording
from ehss_observer.core.errors import EhssError
from ehss_observer.io.writer import Recording, join_parts, later_parts, next_part
from ehss_observer.model.sample import Sample


@pytest.mark.parametrize("suffix", [".csv", ".csv.gz"])
def test_the_parts_of_a_recording_join_with_a_gap(tmp_path, bench, clean, suffix):
    first, samples = str(tmp_path / f"run{suffix}"), [Sample(*row) for row in clean[:100].tolist()]
    for warm in (False, True):
        recording = Recording(next_part(first))
        if warm:
            recording.add_temperature()
        recording.append(samples, 40.0)
    assert later_parts(first) == [str(tmp_path / f"run-2{suffix}")]
    join_parts([first, *later_parts(first)], joined := tmp_path / "all.csv")
    read = list(read_recording(joined, bench))
    assert [sample[1:6] for sample in read] == 2 * [sample[1:6] for sample in samples]
    assert read[100].time - read[99].time == pytest.approx(1.0, abs=0.01)


def test_a_full_disk_is_named():
    with pytest.raises(EhssError, match="cannot write /dev/full: No space left"):
        Recording("/dev/full")
