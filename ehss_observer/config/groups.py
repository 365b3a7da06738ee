"""The groups that an axis's parameters come in."""

from dataclasses import dataclass

from ehss_observer.config.schema import parameter, same_as, section
from ehss_observer.config.sections.alerts import Alerts
from ehss_observer.config.sections.black_box import BlackBox
from ehss_observer.config.sections.calibration import Calibration
from ehss_observer.config.sections.datasheet import Cylinder, Fluid, Supply, Valve
from ehss_observer.config.sections.force import Force
from ehss_observer.config.sections.hardware import DriverSettings, Modbus, Safety
from ehss_observer.config.sections.integration import (
    Arm,
    HistorySettings,
    Inputs,
    Joint,
    Learning,
    Lockstep,
    LogSettings,
    Realtime,
    Recorder,
    Web,
)
from ehss_observer.config.sections.simulation import Simulation
from ehss_observer.config.sections.software import (
    ControllerSettings,
    MonitorSettings,
    ObserverSettings,
    Reference,
)

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Groups:
    """Every parameter, as yet unchecked against the others."""

    format_version: int = parameter(FORMAT_VERSION, "", "Version of this file format.", at_least=1)
    use_sim_time: bool = parameter(
        same_as("lockstep.enabled"), "", "ROS's own: take the time from `/clock`."
    )
    start_type_description_service: bool = parameter(
        True, "", "ROS's own, accepted so that the output of `ros2 param dump` loads."
    )
    cylinder: Cylinder = section()
    fluid: Fluid = section()
    valve: Valve = section()
    supply: Supply = section()
    calibration: Calibration = section()
    driver: DriverSettings = section()
    controller: ControllerSettings = section()
    force: Force = section()
    reference: Reference = section()
    observer: ObserverSettings = section()
    monitor: MonitorSettings = section()
    safety: Safety = section()
    modbus: Modbus = section()
    joint: Joint = section()
    arm: Arm = section()
    inputs: Inputs = section()
    realtime: Realtime = section()
    lockstep: Lockstep = section()
    recorder: Recorder = section()
    log: LogSettings = section()
    simulation: Simulation = section()
    history: HistorySettings = section()
    alerts: Alerts = section()
    black_box: BlackBox = section()
    learning: Learning = section()
    web: Web = section()
