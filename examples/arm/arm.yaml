# A simulated boom and stick. The stick's cylinder starts to leak on its rod side at 8 s.
/**:
  ros__parameters:
    arm:
      axes: [boom, stick]
    valve:
      rated_pressure_drop: 3.5e+6
      max_command: 10.0
      overlap: 0.03
      time_constant: 0.02
    supply:
      pressure: 1.6e+7
    reference:
      motion: hold
    # With hardware:=modbus: the contact of the emergency stop, which `ehss rig` then serves.
    modbus:
      ready: {table: holding, address: 4}
    # These stand in for `ehss calibrate`, as the simulated valves are close to their datasheets.
    calibration:
      error:
        floor: 1.5e-6
        flow: 0.01
        lag: 0.002
        gain: 0.02

/**/boom/*:
  ros__parameters:
    cylinder:
      bore: 0.08
      rod_diameter: 0.045
      stroke: 0.4
      dead_volume_a: 3.0e-4
      dead_volume_b: 3.0e-4
      mass: 800.0
      damping: 20000.0
    valve:
      rated_flow: 6.0e-4
    # The barrel's pin is straight below the hinge, so the boom is level at 90° between the pivots.
    joint:
      type: revolute
      frame: boom_link
      base_pivot: 0.35
      link_pivot: 0.9
      retracted_length: 0.7
      offset: -1.5708
    simulation:
      load:
        gravity: 6000.0

/**/stick/*:
  ros__parameters:
    cylinder:
      bore: 0.063
      rod_diameter: 0.036
      stroke: 0.35
      dead_volume_a: 2.5e-4
      dead_volume_b: 2.5e-4
      mass: 400.0
      damping: 12000.0
    valve:
      rated_flow: 4.0e-4
    # With hardware:=modbus, each axis needs a device of its own. The boom's rig is on 5020.
    modbus:
      port: 5021
    # Extending curls the stick down.
    joint:
      type: revolute
      frame: stick_link
      reversed: true
      base_pivot: 0.8
      link_pivot: 0.25
      retracted_length: 0.62
      offset: 0.3
    simulation:
      load:
        gravity: 1500.0
      leaks:
        external_b:
          start: 8.0
          flow: 4.0e-5
