"""Observer and monitor on a second host, over a link that loses 1 % of its packets.

Both hosts are network namespaces made here, joined only to each other. Needs root, `ip` and `nft`.
"""

import os
import re
import shutil
import subprocess
import sys

from benchmarks.tables import print_target
from ehss_observer import load_axis, read_recording
from ehss_observer.model.leaks import PATHS
from ehss_observer.report.run_words import run_verdict
from ehss_observer.verdict.fault import fault_name
from testkit.axes import analysed
from testkit.hosts import two_hosts
from testkit.processes import EHSS, Processes, isolate_ros

_LOSS_RULE = """table inet loss { chain in { type filter hook input priority 0;
    iifname "wire" numgen random mod 100 < 1 drop; }; }"""


def main():
    if os.geteuid() or not (shutil.which("ip") and shutil.which("nft")):
        sys.exit("This needs root, and the commands ip and nft.")
    isolate_ros()
    # The namespaces reach nothing but each other.
    subnet = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    with two_hosts() as (machine, watcher), Processes() as processes:
        for host in (machine, watcher):
            subprocess.run([*host, "nft", "-f", "-"], input=_LOSS_RULE, text=True, check=True)
        log = processes.folder / "run.csv"
        for name in ("plant", "controller", "recorder"):
            node = [
                sys.executable,
                "-m",
                "ehss_observer.ros",
                name,
                "--ros-args",
                "-p",
                f"recorder.file:={log}",
            ]
            processes.start(name, [*machine, *node], **subnet)
        up = [*EHSS, "up", "--hardware", "external", "--network", "--duration", "30"]
        processes.start("up", [*watcher, *up], **subnet).wait(120)
        processes.stop_all()
        summary, local = (
            processes.output("up").rpartition("\n\n")[2],
            analysed(load_axis(), read_recording(log)),
        )
    print(
        "On the second host:",
        summary,
        "From every sample, recorded on the first:",
        *run_verdict(local),
        "",
        sep="\n",
    )
    remote = [path for path in PATHS if re.search(fault_name(path), summary, re.IGNORECASE)]
    differing = set(remote) ^ {fault.kind for fault in local.findings()}
    print_target("leaks named on the second host", len(remote), at_least=2)
    print_target("faults named on one host only", len(differing), 0)


if __name__ == "__main__":
    main()
