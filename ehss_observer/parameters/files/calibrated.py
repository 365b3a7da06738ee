"""An axis file with calibrations put into it."""

from collections.abc import Mapping

from ehss_observer.parameters.config import Config
from ehss_observer.parameters.files.yaml_file import Sections
from ehss_observer.parameters.groups import FORMAT_VERSION
from ehss_observer.parameters.schema import Values

CALIBRATED_HEADING = "# Written by `ehss calibrate`"


def with_calibrations(config: Config, by_axis: Mapping[str, Values]) -> Sections:
    """The file's sections, with these axes' calibrations replaced and any other's kept."""
    patterns = {name: f"/**/{name}/*" if config.axis_names else "/**" for name in by_axis}
    sections: Sections = {}
    for pattern, given in config.sections:
        replaced = not config.axis_names or pattern in patterns.values()
        kept = {k: v for k, v in given.items() if not (replaced and k.startswith("calibration."))}
        sections.setdefault(pattern, {}).update(kept)
    sections.setdefault("/**", {})["format_version"] = FORMAT_VERSION
    for name, pattern in patterns.items():
        if config.axis_names:
            # Last, so that it overrides what the axes share.
            sections[pattern] = sections.pop(pattern, {})
        sections[pattern].update(by_axis[name])
    return sections
