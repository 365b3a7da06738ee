"""What the person at the machine does."""

LOWER_THE_LOAD = "Lower the load to the ground before anyone leaves the controls or goes near it."


def instructions(duration: float, temperature: float) -> list[str]:
    """For a hold of `duration` in s, against a limit for oil at `temperature` in °C."""
    return [
        f"1. Work the cylinder until its oil is at about {temperature:.3g} °C. Unless the log has"
        " that temperature,",
        "   measure it on the barrel, and give it as --oil-temperature.",
        "2. Stand the machine on firm, level ground, and set the parking brake.",
        "   On an articulated machine, fit the frame lock.",
        "3. With the sensors on, lift a load just clear of the ground.",
        "   Keep the piston away from both end stops.",
        "4. Keep everyone out from under the load: a cylinder that leaks lets it sink.",
        "   Never feel for a leak by hand, and never loosen a fitting under pressure.",
        "5. Let go of the lever, and stop the engine or the pump. Touch no lever.",
        f"   Keep the sensors on for {duration:g} s.",
        f"6. {LOWER_THE_LOAD}",
    ]
