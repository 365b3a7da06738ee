"""The time and the memory that a command takes."""

import subprocess
import sys
import time

# A process begins with its parent's peak of memory, so that parent must be small.
_PARENT = """
import resource, subprocess, sys
if (status := subprocess.run(sys.argv[2:]).returncode) not in (0, int(sys.argv[1])):
    sys.exit(status)
print("\\n", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def timed_run(command, fine=0, **options):
    """Its output, its seconds, and the peak memory in MB of its largest process.

    It must end with status 0, or with `fine`.
    """
    began = time.monotonic()
    printed = subprocess.check_output(
        [sys.executable, "-S", "-c", _PARENT, str(fine), *command], **options
    )
    output, _, kilobytes = printed.rstrip().rpartition(b"\n")
    return output, time.monotonic() - began, int(kilobytes) / 1e3
