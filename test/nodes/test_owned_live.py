"""Machines with fewer sensors and other valves, watched through their own topics."""

import yaml
from sensor_msgs.msg import FluidPressure

from ehss_observer import Sample
from ehss_observer.config.axis import build_axis
from ehss_observer.model.linkage import Linkage
from ehss_observer.ros.runtime import diagnostics
from testkit.owned import DATASHEETS, RATED, calibrated, leaking, work
from testkit.processes import EHSS, wait_until
from testkit.replay import header_of, named, replay, standard_sender, state_sender, warm_up

TABLE = {"joint.angles": [0.6, -0.3, -1.1, -2.1], "joint.strokes": [0.0, 0.2, 0.4, 0.6]}


def own_file(folder, values):
    """Without a file, the bench's would fill in what `values` leave out."""
    path = folder / "axis.yaml"
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": {"format_version": 1} | values}}))
    return path


def samples_of(kind, duration, **more):
    log = work(kind, duration, leaking("external_a", 0.03 * RATED), **more)
    return [Sample(*row) for row in log.tolist()]


def test_a_ram_with_one_pressure_and_an_angle_is_enough(watch, client, tmp_path):
    values = DATASHEETS["hand levers"] | TABLE | {"cylinder.single_acting": True}
    linkage = Linkage(build_axis(values))
    leakages = watch({"inputs.source": "topics"}, config=own_file(tmp_path, values))
    holds = [(start, 8.0) for start in range(8, 100, 16)]
    samples = [
        sample._replace(position=linkage.joint(sample.position).position)
        for sample in samples_of("single-acting", 100, holds=holds)[::2]
    ]
    send = standard_sender(client, (1, None, None), commands=False)
    warm_up(send, leakages, samples[0])
    replay(send, samples, leakages)
    assert list(wait_until(lambda: named(client), "the leak")) == ["external_a"]
    assert "missing" not in client.status("observer").message


def test_pilot_pressures_command_a_valve_and_a_lost_supply_sensor_is_told(watch, client, tmp_path):
    inputs = {"source": "topics", "command": "up", "retract_command": "down"}
    inputs |= {"command_type": "FluidPressure", "command_scale": 1 / 30e5}
    values = dict(calibrated("loader").given) | {f"inputs.{k}": v for k, v in inputs.items()}
    leakages = watch({}, config=own_file(tmp_path, values))
    samples = samples_of("loader", 40, holds=((20.0, 20.0),))
    sensors = standard_sender(client, (1, 1, None), commands=False)
    pilots = {
        sign: client.publisher(FluidPressure, name) for sign, name in ((1, "up"), (-1, "down"))
    }

    def send(count, sample):
        for sign, pilot in pilots.items():
            pressure = 30e5 * max(0.0, sign * sample.valve_command)
            pilot.publish(FluidPressure(header=header_of(sample), fluid_pressure=pressure))
        sensors(count, sample)

    warm_up(send, leakages, samples[0])
    replay(send, samples, leakages)
    assert list(wait_until(lambda: named(client), "the leak")) == ["external_a"]
    assert not any(status.machine_fault for status in client.faults)

    def told():
        status = client.status("observer", "inputs")
        return "calibration had that sensor" in status.message and status

    assert wait_until(told, "the warning").level == diagnostics.WARN


def test_a_live_hold_is_guided_and_judged(processes, client, tmp_path):
    flags = "--namespace", client.namespace, "--duration", "20", "--limit", "100 mL/min"
    config = own_file(tmp_path, DATASHEETS["hand levers"])
    process = processes.start("hold", [*EHSS, "hold", *flags, "--config", str(config)])
    samples, send = (
        iter(samples_of("hand levers", 400, holds=((10.0, 400.0),))[::10]),
        state_sender(client),
    )
    wait_until(lambda: "test begins" in processes.output("hold"), "the instructions")
    wait_until(
        lambda: send(0, next(samples)) or process.poll() is not None,
        "the verdict",
        interval=0.01,
    )
    text = processes.output("hold")
    assert (process.returncode, "FAIL against a limit of 100 mL/min" in text) == (3, True)
    assert "out from under the load" in text
    assert "out of side A" in text
