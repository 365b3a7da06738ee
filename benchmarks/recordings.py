"""The result on the independent recording of the bench in examples/, and the manual's plot."""

import tempfile
from pathlib import Path

import numpy as np

from ehss_observer import LeakObserver, load_axis, read_recording
from ehss_observer.core.units import L_PER_MIN
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.run_page import run_page
from ehss_observer.report.run_words import run_verdict
from testkit.axes import EXAMPLES, recorded_truth, rms
from testkit.browser import Browser
from testkit.processes import ROOT


def main():
    axis = load_axis()
    samples, observer = (
        list(read_recording(EXAMPLES / "bench/both.csv.gz", axis)),
        LeakObserver(axis),
    )
    estimates = np.array([observer.step(sample)[:3] for sample in samples])
    f1, f2 = (
        rms(error) / L_PER_MIN for error in (estimates[:, 1:] - recorded_truth(estimates[:, 0])).T
    )
    analysis = Analysis(axis, traced=True)
    analysis.run(samples)
    print(f"Error of f1: {f1:.4f} L/min RMS. Of f2: {f2:.4f}.", *run_verdict(analysis), sep="\n")
    with tempfile.TemporaryDirectory() as folder, Browser() as browser:
        (page := Path(folder, "run.html")).write_text(run_page(analysis, "bench", ""), "utf-8")
        browser.open_file(page, 900)
        browser.resize(900, 2000)
        browser.driver.find_element("css selector", ".view").screenshot(
            str(ROOT / "docs/leaks.png")
        )


if __name__ == "__main__":
    main()
