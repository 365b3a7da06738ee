"""`python -m build_support.renew_pins` pins the newest wheels that ros_wheels' tables allow."""

import csv
import json
import re
import subprocess
import sys

from build_support import ros_wheels


def resolve(requirements: list[str]) -> dict[str, str]:
    """The versions of the ROS wheels that pip would add to these. Installs nothing."""
    options = ["--quiet", "--dry-run", "--ignore-installed", "--report", "-"]
    command = [sys.executable, "-m", "pip", "install", *options, *requirements]
    result = subprocess.run(command, stdout=subprocess.PIPE)
    if result.returncode:
        raise SystemExit(f"pip failed, for the reason above. {ros_wheels.PINS.name} is unchanged.")
    added = [
        each["metadata"] for each in json.loads(result.stdout)["install"] if not each["requested"]
    ]
    versions = {re.sub(r"[-_.]+", "-", each["name"]).lower(): each["version"] for each in added}
    return {name: version for name, version in versions.items() if name.startswith("ros-")}


def main() -> None:
    columns = {
        f"{distribution}-{stage}": resolve(ros_wheels.direct_pins(distribution, stage))
        for distribution in ros_wheels.DISTRIBUTIONS
        for stage in ros_wheels.STAGES
    }
    with ros_wheels.PINS.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["wheel", *columns])
        for name in sorted({name for column in columns.values() for name in column}):
            writer.writerow([name, *(column.get(name, "") for column in columns.values())])


if __name__ == "__main__":
    main()
