# The paper's bench and its experiment. SI units; pressures are gauge.
# `ehss parameters` lists every key.
/**:
  ros__parameters:
    format_version: 1
    cylinder:
      bore: 0.016
      rod_diameter: 0.010
      stroke: 0.2
      double_rod: false
      dead_volume_a: 1.4e-5
      dead_volume_b: 1.4e-5
      mass: 0.15
      damping: 350.0
    fluid:
      bulk_modulus: 1.05e+9
      density: 845.0
    valve:
      rated_flow: 1.8e-5  # 1.08 L/min
      rated_pressure_drop: 1.0e+6
      max_command: 10.0
      overlap: 0.0
      time_constant: 0.07
    supply:
      pressure: 3.0e+6
      tank_pressure: 0.0
      relief_valve: true
      relief_max_command: 5.0
      relief_gain: 1.0e+6
      relief_time_constant: 0.05

    # The paper takes its valve as known, so these are tighter than for a datasheet.
    # For a machine of your own, leave them out and run `ehss calibrate`.
    calibration:
      error:
        floor: 6.0e-8
        flow: 0.01
        lag: 0.007
        gain: 0.02

    # Its sine rules out a leak of this size within seconds, and the default only in a minute.
    monitor:
      external_leak: 5.0e-7  # 0.03 L/min

    reference:
      centre: 0.1
      amplitude: 0.05
      frequency: 1.0

    simulation:
      load:
        coulomb_friction: 5.0
        static_friction: 6.0
      pump:
        flow: 3.33e-5  # 2 L/min
      # Each leak peaks near 0.15 L/min.
      leaks:
        internal:
          start: 12.0
          flow: 2.5e-6
          pressure: 1.0e+6
        external_b:
          start: 23.0
          flow: 2.5e-6
          pressure: 2.0e+6
