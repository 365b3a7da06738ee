"""A leak that grows from nothing over eight hours, while the oil warms: when is it named?"""

import argparse
import multiprocessing

from benchmarks.tables import print_table, print_target
from ehss_observer.offline.analysis import Analysis
from ehss_observer.verdict.fault import UNLOCATED
from testkit.fleet import Member, feed

# Of rated flow in the end, at half the supply pressure and 45 °C.
FINAL_SHARE = 0.04
# The seed, whether the machine is mobile, the path and its law.
CASES = (
    (100, False, "external_a", "turbulent"),
    (102, False, "internal", "laminar"),
    (104, True, "external_a", "turbulent"),
    (107, True, "internal", "laminar"),
)
_WARM_UP = 20, 60, 1800.0


def grow(seed, mobile, path, law, hours):
    """Its size rises in steps every ten minutes, during the machine's short break."""
    member = Member(seed, mobile, thermometer=False)
    analysis = Analysis(member.axis)

    def share_at(time):
        return FINAL_SHARE * (time // 600 * 600) / (3600 * hours)

    def leak_at(time):
        return member.leak(path, share_at(time), law)

    named = []
    for log, _ in member.shift(3600 * hours, *_WARM_UP, leak_at):
        if named := [f.detected_at for f in feed(analysis, log).faults if f.kind == path]:
            break
    wrong = sum(fault.kind not in (path, UNLOCATED) for fault in analysis.faults)
    found = (
        [f"{named[0] / 60:.0f}", f"{100 * share_at(named[0]):.2f} %"] if named else ["never", ""]
    )
    return ["mobile" if mobile else "servo", path, *found, wrong]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    hours = parser.parse_args().hours
    with multiprocessing.Pool() as pool:
        rows = pool.starmap(grow, [(*case, hours) for case in CASES], 1)
    print_table(["Machine", "Path", "Named after [min]", "Size by then", "Wrong faults"], rows)
    print_target("leaks named", sum(row[2] != "never" for row in rows), at_least=len(CASES))


if __name__ == "__main__":
    main()
