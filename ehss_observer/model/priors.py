"""What the posterior, the hold test and the calibration believe. A circuit may override it.

Flows are shares of rated flow, pressures shares of the supply's, and openings shares of the spool's
travel, unless a unit is given. A leak's size is its flow with the supply pressure across it.
"""

from dataclasses import dataclass
from typing import NamedTuple

# With no pressure on it, a shut chamber keeps this share of `calibration.error.shut`.
UNLOADED_SHARE = 0.1


class Nuisances(NamedTuple):
    """What may differ from the calibration in a machine that does not leak: a figure for each."""

    gain: float  # of all four edges
    direction: float  # more gain outward, and less inward
    side: float  # more gain for A, and less for B
    outlet: float  # gain of the emptying edges alone
    droop: float  # gain that is lost to the load
    null: float  # shift of the spool
    overlap: float  # lost to edges that have worn round
    viscous_loss: float  # of an edge's flow, in thick oil
    viscous_trickle: float  # the same, of an edge that is all but shut
    viscous_stream: float  # and of one that is well open
    leakage: float  # past the spool or a seat, as a share of the calibrated one
    return_line: float  # its pressure at rated flow
    zero_a: float  # of that pressure sensor
    zero_b: float
    compliance: float  # as a share of itself
    air: float  # free, as a share of the oil's volume at the atmosphere's pressure
    cooling: float  # of oil that is shut in, in K/s
    command_delay: float  # of its stamps behind the pressures', in s
    position_delay: float


@dataclass(frozen=True)
class Priors:
    # Standard deviations, for a calibrated machine in any season and at any age.
    nuisances: Nuisances = Nuisances(
        gain=0.0,  # `monitor.gain_drift` adds to it
        direction=0.005,
        side=0.002,
        outlet=0.005,
        droop=0.005,
        null=0.005,  # with `monitor.null_drift`; servo valves shift by under 2 % in 55 K
        overlap=0.003,
        viscous_loss=0.02,
        viscous_trickle=0.005,
        viscous_stream=0.02,
        leakage=1.5,  # it goes with 1/ν, which doubles in 15 K
        return_line=0.025,
        zero_a=0.008,
        zero_b=0.008,
        compliance=0.1,
        air=0.02,
        cooling=0.03,
        command_delay=0.03,
        position_delay=0.05,
    )
    # In s: how long each of them lasts. Oil warms in minutes, and parts age far more slowly.
    memories: Nuisances = Nuisances(*[15000.0] * len(Nuisances._fields))._replace(
        gain=800.0, command_delay=600.0
    )
    # Those that a pause leaves as they were. The others follow the oil, or the logger's start.
    lasting: tuple[str, ...] = ("direction", "side", "droop", "overlap", "compliance")
    # One that has gone far also moves fast: by this share of itself in a second.
    nuisance_growth: float = 0.015
    # A spool whose calibration shows no leakage may still have this much.
    least_leakage: float = 2.5e-4

    # A stroke's own error, beyond what `calibration.error` gives.
    # The share of a nuisance's flow that its signature does not describe.
    shape_error: float = 0.2
    # No real leak follows its law to better than this share.
    law_error: float = 0.02
    # The pressure across an edge is uncertain by this much.
    drop_error: float = 0.001
    # That across an emptying edge by this much more, where other functions share the return.
    return_error: float = 0.0
    # The valve only trickles while it passes less than this.
    trickle: float = 0.03
    # Its spool may then rest this far from the model's, or anywhere within its play.
    spool_error: float = 0.001
    # Beyond the calibrated opening the curve's slope is uncertain by this share.
    slope_error: float = 0.3
    # Of the flow, for each rated drop by which a compensator lacks its margin.
    margin_error: float = 0.0
    # With no sensor on the supply, a compensator may lack this many rated drops unseen.
    unseen_shortfall: float = 0.0
    # With no sensor, a constant supply may stray this far from its setting.
    supply_error: float = 0.0
    # The line before a counterbalance valve is vented at rest. It takes this share of that side's
    # dead volume to come under pressure again.
    line_charge: float = 0.2
    # Until then, a window counts only if less than this share of its flow misses the piston.
    line_share: float = 0.1
    # After a change of pressure, hoses swell and the oil cools, over these times in s.
    relaxation_times: tuple[float, ...] = (3.0, 30.0)
    # Each of those gives back up to this share of the compression.
    relaxation_error: float = 0.1
    # A shut chamber's compliance is known to this share.
    compliance_error: float = 0.1
    # The slope of the position sensor is known to this share.
    position_error: float = 0.01
    # With no calibration, the hold test knows the compliance to this share.
    guessed_compliance: float = 0.4
    # In K/s, over the minutes of a hold test: oil 25 K warmer than the air cools this fast. Right
    # after work it cools faster, by `nuisances.cooling`.
    parked_cooling: float = 0.012
    # Correlation time of the error in motion, in s.
    stroke_time: float = 3.0
    # It also loses its correlation over this travel of the spool.
    stroke_travel: float = 0.2
    # Correlation time of the error in a hold, in s.
    hold_time: float = 60.0
    # The factors by which a stroke's error may differ from all that, which give it heavy tails.
    scales: tuple[float, ...] = (0.5, 1.0, 2.0, 4.0, 8.0)
    # The prior probability of each of those factors.
    scale_shares: tuple[float, ...] = (0.4, 0.5, 0.095, 0.005, 1e-5)
    # That prior weighs as much as this many of the machine's own strokes.
    prior_strokes: float = 8.0
    # The machine's own factors are remembered over this many strokes.
    remembered_strokes: float = 100.0
    # The sensors' noise is measured over this time in s, as a machine may shake.
    shaking_time: float = 1.0

    # The working pressures are a mean over this time, in s.
    working_time: float = 60.0
    # A leak that passes less than this at those pressures is no alarm.
    least_flow: float = 1e-3
    # Nor is one that passes less than this share of another leak's flow.
    least_share: float = 0.1
    # The paths that this cylinder has.
    paths: tuple[bool, ...] = (True, True, True)
    # The odds of a leak on a given path at the start.
    initial_odds: float = 1e-2
    # The rate at which a path's leak opens or changes, in 1/s.
    opening_rate: float = 1e-3
    # The rate at which it closes, in 1/s.
    closing_rate: float = 1e-5
    # The rate at which it turns from laminar to turbulent or back, in 1/s.
    law_rate: float = 3e-3
    # The rate at which a piston's leak turns out to depend on its position, in 1/s.
    scoring_rate: float = 3e-4
    # However long a path is unseen, it is no more likely than this to have opened meanwhile.
    unseen_chance: float = 0.1
    # The standard deviation of a new leak's size.
    new_size: float = 0.3
    # The same for a burst, which passes more than the valve can give.
    burst_size: float = 3.0
    # The share of each path's new leaks that are bursts. Few are a piston's, as its gap is narrow.
    burst_shares: tuple[float, ...] = (1e-3, 1e-2, 1e-2)
    # An open leak's size wanders by this much in a second.
    size_wander: float = 1e-3
    # It also wanders by this share of itself in a second.
    size_growth: float = 0.05
    # A young one also by this share of itself, over a time as long as its age.
    young_growth: float = 0.25
    # Whether wear is bounded over days. Only the holds of a calibrated machine are exact enough.
    bounds_wear: bool = False
    # Wear changes at this share of another leak's pace. A lower one would average for longer, and
    # some of the model's error is the same each day.
    wear_pace: float = 0.2
    # A longer time with no sample than this, in s, is a pause. A machine that is off does not wear.
    pause_time: float = 10.0
    # Over a pause of this length, in s, the oil forgets its temperature.
    cooling_time: float = 1200.0
    # A leak's size then differs by this share of itself, as viscosity doubles in 15 K.
    size_after_pause: float = 0.6
    # The odds that somebody has mended a leak in such a pause. They are above those of an alarm
    # being false, so that none is raised until the new work has shown the leak again.
    mended_chance: float = 0.2
    # The share of leaks that are laminar: most past a piston, and few to the outside.
    laminar_shares: tuple[float, ...] = (0.7, 0.25, 0.25)
    # The odds that the log is of another machine.
    misfit_odds: float = 1e-3
    # Another machine's flows stray by this share of themselves.
    misfit_error: float = 0.03
    # They stray by this much more.
    misfit_floor: float = 0.005
    # Its nuisances have these standard deviations.
    misfit_nuisances: Nuisances = Nuisances(*[0.0] * len(Nuisances._fields))._replace(
        gain=0.4,
        direction=0.1,
        side=0.1,
        outlet=0.2,
        null=0.02,
        overlap=0.04,
        compliance=0.5,
        viscous_stream=0.1,
        droop=0.1,
    )
    # Nor is it this machine if its valve's gain is off by this much, and two deviations more.
    misfit_gain: float = 0.15
    # It fits again only from this much, and two deviations more. A gain that wavers about one limit
    # would let a leak through each time that it dipped below.
    refit_gain: float = 0.075
    # A piston that takes less than this share of the valve's flow stands still. The valve then only
    # makes up for a loss, and nothing measures its curves.
    stationary_share: float = 0.2

    # The parts. A circuit gives odds to those that it has.
    # The sides that have a counterbalance valve.
    counterbalanced: tuple[bool, ...] = (False, False)
    # Against a line, the odds that oil leaves such a side past that valve's seat.
    seat_odds: float = 0.5
    # The odds that it leaves because the valve's spring has tired.
    spring_odds: float = 0.2
    # The odds that it leaves any other side through a port relief valve.
    relief_odds: float = 0.0
    # The odds that a laminar leak out of such a side passes a spool that should seal it.
    spool_odds: float = 0.0
    # A spool does not wear within this time, in s.
    wearing_time: float = 60.0
    # Against a worn seal, the odds that oil passes the piston at a score.
    score_odds: float = 0.15
    # Each zone further from a score may leak this share of the one before.
    score_fading: float = 0.55
    # Any zone may leak this share of the score's flow.
    beside_score: float = 0.02
    # While the piston is elsewhere, a score's leak changes at this share of another leak's pace.
    score_pace: float = 0.5
    # A leak is shared out among its possible parts once it stands this many deviations from zero.
    measured: float = 4.0
    # A chamber that a spool fills loses this share of what it does at rest, as the gap is longer.
    filled_spool: float = 0.5
    # As the pressure on a valve that is open changes, its flow follows its slope to this share.
    opening_error: float = 0.3
    # The rate at which a valve's opening pressure turns out a step higher or lower, in 1/s.
    opening_drift: float = 0.02
    # At the start of a run, the odds that a servo valve's amplifier has been trimmed.
    trim_odds: float = 0.0
    # The standard deviation of that change of gain.
    trim_gain: float = 0.05
    # And that of the null's.
    trim_null: float = 0.02
    # The odds that a servo spool's clearance has worn.
    clearance_odds: float = 0.0
    # Its leakage then differs by this many times the calibrated one.
    worn_clearance: float = 10.0
    # Its edges have then worn round too, and lost this much overlap.
    worn_overlap: float = 0.01
    # A servo spool is at fault from this many times its calibrated leakage, in oil as warm.
    worn_leakage: float = 2.5
    # With no thermometer the oil may be this much thinner, which is 10 K.
    unknown_thinning: float = 1.5
    # Nor is it at fault unless each edge leaks this much more, with the supply pressure across it.
    least_spool_flow: float = 0.01
    # The odds that a given pressure sensor has another scale than in the calibration.
    scale_odds: float = 0.0
    # The true pressure then differs from the reading by this share of it.
    scale_error: float = 0.4
    # Less than this share is no fault, as a pump's margin and the oil's stiffness stray as far.
    least_scale_error: float = 0.15
    # What a load-sensing pump holds above the load, or 0 where none is known to.
    pump_margin: float = 0.0
    # It holds that to this much.
    margin_scatter: float = 0.015
    # It does so for this share of the time. Otherwise it serves another load, or saturates.
    margin_share: float = 0.8
    # Parts that fail slowly are tried anew this often, in s.
    renewal_time: float = 60.0
    # The rate at which a draw-wire first goes slack while it rewinds at full speed, in 1/s.
    slack_rate: float = 0.0
    # The rate at which one that has done so does again, in 1/s.
    slack_again: float = 0.5
    # The reading's speed is then off by this share of itself.
    slack_error: float = 0.4
    # The rate at which that error changes, or ends, in 1/s.
    slack_change: float = 0.5
    # The chance that a wire catches up while no chamber is known.
    unseen_catching_up: float = 0.1
    # A sensor is named once the evidence has stood for this time, in s. The checks know other
    # faults that look like a wrong scale or a slack wire at first.
    sensor_time: float = 10.0
    # The rate at which ride control joins an accumulator to a chamber, in 1/s.
    accumulator_rate: float = 0.0
    # The rate at which it is switched off, in 1/s.
    accumulator_closing: float = 0.03
    # An accumulator takes this many times as much as the chamber's oil, for a rise of pressure.
    accumulator_compliance: float = 40.0
    # There is much air in the oil from this share more than in the calibration.
    much_air: float = 0.02

    # Longest segment while the piston moves, in s. A shorter one finds a burst sooner, and costs
    # more updates.
    segment_time: float = 0.25
    # Longest segment in a hold, in s. A longer one averages more of the position's noise.
    hold_segment_time: float = 4.0
    # A segment ends after this time, in s, if the flows have stepped.
    shortest_segment: float = 0.1
    # The flows have stepped once they change by this many standard deviations.
    step_deviations: float = 4.0
    # The all-clear is of a leak that has been open for at least this time in s.
    all_clear_time: float = 6.0
    # In s. A machine fault comes under suspicion within this time, so that much can be unlearnt.
    undo_time: float = 1.0

    # A component that is less likely than this is left out of a size and its interval.
    credible: float = 0.01
    # With those odds against it, a leak is named at about this many deviations from zero.
    naming: float = 5.0
    # Wear is named within two weeks at this many of its own deviations, which are smaller.
    wear_naming: float = 7.0
    # A path is confounded once the nuisances make up this share of its size's variance.
    confounding: float = 0.75
    # Over this range of a path's probability, its published flow rises from none to all.
    flow_probabilities: tuple[float, float] = (0.6, 0.95)
