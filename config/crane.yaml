# A crane's boom cylinder: a pressure-compensated valve on a load-sensing pump, with a
# counterbalance valve on each side. The figures are typical, not those of one machine.
# SI units; pressures are gauge. `ehss parameters` lists every key.
/**:
  ros__parameters:
    format_version: 1
    cylinder:
      bore: 0.125
      rod_diameter: 0.08
      stroke: 0.8
      load_holding: both  # The pressure sensors sit between these valves and the cylinder.
      # These four may be left out.
      dead_volume_a: 1.5e-3
      dead_volume_b: 1.5e-3
      mass: 20000.0  # As the piston feels it, through the boom's lever.
      damping: 1.0e+5
    fluid:
      bulk_modulus: 1.2e+9
    valve:
      type: compensated
      rated_flow: 1.083e-3  # 65 L/min, metered in at full command
      max_command: 10.0
      overlap: 0.25
      time_constant: 0.1
    supply:
      load_sensing: true
      pressure: 2.0e+7  # The pump's maximum.

    # So slow a valve gains nothing from 1 kHz.
    driver:
      rate: 200.0

    # The contact of the emergency stop, for `ehss rig`.
    modbus:
      ready: {table: holding, address: 4}

    # The simulated machine differs from the datasheet above, as a real one does.
    simulation:
      valve:
        gain: 0.92
        extra_overlap: 0.015
        progression: 0.15
        hysteresis: 0.005
      load:
        force: -8.0e+4  # The boom's weight: 65 bar on side A.
      pump:
        flow: 1.5e-3  # 90 L/min
      counterbalance:
        setting: 2.1e+7
        pilot_ratio: 3.0
