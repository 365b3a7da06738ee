"""Between the core's `Assessment` and `Wear`, and their messages."""

from array import array
from typing import Any

from ehss_msgs import msg

from ehss_observer.diagnosis.assessment import Assessment
from ehss_observer.diagnosis.condition.holds import Hold
from ehss_observer.diagnosis.condition.wear import Profile, Wear
from ehss_observer.diagnosis.input_health.problems import Problem
from ehss_observer.model.estimate import ParameterDrift
from ehss_observer.model.leaks import ByPath
from ehss_observer.nodes.messages.conversions import Timeline, nanoseconds, time_message
from ehss_observer.parameters.sections.software import MonitorSettings

# `null` is a keyword in some of the languages that messages are built for.
_DEPARTURES = ("gain", "null_shift", "spool_leakage", "compliance", "viscous_loss")


def assessment_message(
    assessment: Assessment, problem: Problem, settings: MonitorSettings, timeline: Timeline
) -> Any:
    departures = zip(_DEPARTURES, map(float, assessment.departures), strict=True)
    message = msg.Assessment(
        cause=problem.cause,
        remedy=problem.remedy,
        confounded=[bool(alike) for alike in assessment.confounded],
        usable_share=float(assessment.usable_share),
        reference_pressure=float(settings.reference_pressure),
        oil_temperature=float(assessment.oil_temperature),
        reference_temperature=float(settings.reference_temperature),
        **dict(departures),
    )
    # Written in place, as some ROS versions' setters refuse an array with an infinity.
    message.smallest_leak[:] = assessment.smallest_leak
    message.size_at_reference_temperature[:] = assessment.size_at_reference_temperature
    if hold := assessment.hold:
        message.holding, message.hold_start = True, time_message(timeline.stamp_at(hold.start))
        message.hold_duration, message.hold_drift = float(hold.duration), float(hold.drift)
    return message


def read_assessment(message: Any, origin: int) -> Assessment:
    """A hold's start is in s from the stamp `origin`."""
    start = (nanoseconds(message.hold_start) - origin) / 1e9
    return Assessment(
        smallest_leak=ByPath(*message.smallest_leak.tolist()),
        confounded=tuple(message.confounded),
        usable_share=message.usable_share,
        oil_temperature=message.oil_temperature,
        size_at_reference_temperature=ByPath(*message.size_at_reference_temperature.tolist()),
        departures=ParameterDrift(*(getattr(message, name) for name in _DEPARTURES)),
        hold=Hold(start, message.hold_duration, message.hold_drift) if message.holding else None,
    )


def observer_state_message(assessment: Assessment, problem: Problem) -> Any:
    message = msg.ObserverState(**problem._asdict())
    message.working_pressure[:] = assessment.working_pressure
    return message


def wear_message(wear: Wear) -> Any:
    message = msg.Wear(
        working_time=float(wear.working_time),
        distance=float(wear.distance),
        friction=float(wear.friction),
    )
    message.profile_size.extend(array("d", wear.profile.size))
    message.profile_deviation.extend(array("d", wear.profile.deviation))
    return message


def read_wear(message: Any) -> Wear:
    profile = Profile(tuple(message.profile_size), tuple(message.profile_deviation))
    return Wear(message.working_time, message.distance, message.friction, profile)
