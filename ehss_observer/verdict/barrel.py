"""Whether an internal leak is at one place of the stroke, or everywhere."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ehss_observer.core.units import MM
from ehss_observer.verdict.assessment import ZONES, Profile

# Of the variance of one period's zone, this share is in every other period's too.
_SHARED_BY_PERIODS = 0.3
# And this share is in every other zone's of the same profile.
_SHARED_BY_ZONES = 0.2
# Wear goes on, so each period weighs this much of the next.
_AGEING = 0.8
# A score's peak is this many deviations above the rest, for there are some hundred places to try.
_SIGNIFICANCE = 4.0
# A seal's leak varies along a barrel that is not quite even, but not by this factor.
_CONTRAST = 2.0
# The longest score, in zones.
_LONGEST_SCORE = 7
# This many zones beside it must have been seen.
_LEAST_SEEN = 5
# A zone shows that the leak is there, or that it is not, by this many deviations.
_CLEAR = 2.0


class Score(NamedTuple):
    """`place` and `width` are shares of the stroke."""

    place: float
    width: float


class _Level(NamedTuple):
    """A size and its deviation, in m³/s."""

    size: float
    deviation: float


def pooled(profiles: Sequence[Profile]) -> Profile:
    """Profiles of one leak, oldest first, as one at the latest one's size.

    Each is first scaled by its growth since. Otherwise a zone that only the latest work reached
    would stand out as a score.
    """
    result = Profile()
    zones: list[list[_Level]] = [[] for _ in range(ZONES)]
    for profile in reversed(profiles):
        growth = _growth(profile, result) if _seen(result) else 1.0
        if growth is None or not _seen(profile):
            continue
        for levels, size, deviation in zip(zones, *profile, strict=True):
            levels.append(_Level(growth * size, growth * deviation))
        means = [_mean(levels, _SHARED_BY_PERIODS, _AGEING) for levels in zones]
        result = Profile(tuple(m.size for m in means), tuple(m.deviation for m in means))
    return result


def _growth(earlier: Profile, later: Profile) -> float | None:
    """The ratio of sizes where both saw the stroke. `None` where they cannot be compared."""
    common = sorted(set(_seen(earlier)) & set(_seen(later)))
    leaking = [z for z in common if _leaks(earlier, z) or _leaks(later, z)]
    if not leaking:
        # Both saw a tight stretch, and one of them may have seen the score beyond it.
        return 1.0 if common else None
    weights = {z: 1 / (earlier.deviation[z] ** 2 + later.deviation[z] ** 2) for z in leaking}
    before, after = (sum(w * p.size[z] for z, w in weights.items()) for p in (earlier, later))
    return after / before if min(before, after) > 0 else None


def find_score(profile: Profile) -> Score | None:
    """The stretch that leaks far more than the rest; `None` without one, or with too few seen."""
    seen = _seen(profile)
    best, found = _SIGNIFICANCE, None
    for first in range(len(seen)):
        for end in range(first + 1, len(seen) + 1):
            inside = seen[first:end]
            if inside[-1] - inside[0] >= _LONGEST_SCORE:
                break
            # The zones next to a score hold its flanks.
            outside = [z for z in seen if not inside[0] - 1 <= z <= inside[-1] + 1]
            peak, rest = _level(profile, inside), _level(profile, outside)
            excess = (peak.size - max(0.0, rest.size)) / math.hypot(peak.deviation, rest.deviation)
            if excess > best and _stands_out(profile, peak, rest, outside):
                best, found = excess, _centred(profile, inside, max(0.0, rest.size))
    return found


def _stands_out(profile: Profile, peak: _Level, rest: _Level, outside: list[int]) -> bool:
    """The rest leaks much less: on the whole, and clearly so in most of its zones that can tell."""
    lower = sum(profile.size[z] + _CLEAR * profile.deviation[z] < peak.size for z in outside)
    alike = sum(_leaks(profile, z) and _CONTRAST * profile.size[z] > peak.size for z in outside)
    much_less = _CONTRAST * (rest.size + rest.deviation) < peak.size - peak.deviation
    return much_less and lower >= _LEAST_SEEN and alike < lower / 2


def _centred(profile: Profile, inside: list[int], even: float) -> Score:
    """The centroid of the leak above the even one, and its area over its height."""
    flanks = [z for z in (inside[0] - 1, inside[-1] + 1) if 0 <= z < ZONES and _leaks(profile, z)]
    # Less one deviation, so that a zone that was hardly seen cannot pull the place aside.
    above = {z: max(0.0, profile.size[z] - profile.deviation[z] - even) for z in inside + flanks}
    if not (area := sum(above.values())):
        above, area = dict.fromkeys(inside, 1.0), len(inside)
    centre = sum((z + 0.5) * size for z, size in above.items()) / area
    return Score(centre / ZONES, area / max(above.values()) / ZONES)


def describe_place(profile: Profile, stroke: float) -> str:
    """One sentence on where the piston leaks. `stroke` is in m."""
    length = stroke / MM
    if score := find_score(profile):
        return (
            f"The piston leaks most about {score.place * length:.0f} mm from fully retracted,"
            " as a scored barrel does."
        )
    seen = _seen(profile)
    leaking = [z for z in seen if _leaks(profile, z)]
    # A score can be as long as `_LONGEST_SCORE`, so only a longer leak is a seal's.
    if len(leaking) > _LONGEST_SCORE:
        typical = sorted(profile.size[z] for z in leaking)[len(leaking) // 2]
        upper = [profile.size[z] + _CLEAR * profile.deviation[z] for z in seen]
        start, end = leaking[0] / ZONES * length, (leaking[-1] + 1) / ZONES * length
        if _CONTRAST * min(upper) > typical:
            return (
                "The piston leaks all along the part of the stroke that was seen,"
                f" {start:.0f} to {end:.0f} mm from fully retracted, as a worn seal does."
            )
        return (
            f"The piston leaks unevenly from {start:.0f} to {end:.0f} mm from fully retracted,"
            " which fits neither one score nor a worn seal alone."
        )
    return "Too little of the stroke was seen well enough to tell a scored barrel from a worn seal."


def _seen(profile: Profile) -> list[int]:
    return [zone for zone, deviation in enumerate(profile.deviation) if 0 < deviation < math.inf]


def _leaks(profile: Profile, zone: int) -> bool:
    return profile.size[zone] > _CLEAR * profile.deviation[zone]


def _level(profile: Profile, zones: list[int]) -> _Level:
    return _mean([_Level(profile.size[z], profile.deviation[z]) for z in zones], _SHARED_BY_ZONES)


def _mean(levels: list[_Level], shared: float, ageing: float = 1.0) -> _Level:
    """With shares a ∝ ageingⁿ / σ², and errors that correlate by ρ = `shared`.

    The variance is (1 - ρ) Σ(a σ)² + ρ (Σ a σ)².
    """
    known = [
        (ageing**age / level.deviation**2, level)
        for age, level in enumerate(levels)
        if 0 < level.deviation < math.inf
    ]
    if not known:
        return _Level(0.0, math.inf)
    total = sum(weight for weight, _ in known)
    errors = [weight * level.deviation / total for weight, level in known]
    variance = (1 - shared) * sum(error * error for error in errors) + shared * sum(errors) ** 2
    return _Level(sum(weight * level.size for weight, level in known) / total, math.sqrt(variance))
