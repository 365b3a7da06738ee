# Written by `ehss calibrate`: the parameters that it was given, and what it fitted.
# Error on data that was not fitted: 1.01 L/min RMS, 1.57 % of rated flow.
# Smallest leak that this axis will show: about 0.0116 L/min in a long hold, and 1.45 L/min at half of rated flow.
# Calibrated range: -65 % to 70 % of the valve's travel. Beyond it the curves are extrapolated, and only larger leaks show.
# Not determined, so kept from the datasheet: dead volume A, viscous friction, edge A→T, edge B→T.
/**:
  ros__parameters:
    format_version: 1
    cylinder:
      bore: 0.125  # m
      rod_diameter: 0.08  # m
      stroke: 0.8  # m
      dead_volume_a: 0.00153  # m^3
      dead_volume_b: 0.00142  # m^3
      mass: 21800.0  # kg
      damping: 97200.0  # N s/m
      load_holding: both
    fluid:
      bulk_modulus: 1400000000.0  # Pa
      density: 870.0  # kg/m^3
    valve:
      rated_flow: 0.00107  # m^3/s
      rated_pressure_drop: 700000.0  # Pa
      max_command: 1.0  # V
      overlap: 0.253
      time_constant: 0.121  # s
      type: compensated
    supply:
      pressure: 20000000.0  # Pa
      tank_pressure: 0.0  # Pa
      load_sensing: true
    calibration:
      fitted: true
      oil_temperature: 46.5  # degC
      time_constant: 0.11264  # s
      natural_frequency: 11.464  # rad/s
      hysteresis: 0.023812
      spool_leakage: 0.0  # m^3/s
      seat_leakage: 8.8939e-09  # m^3/s
      supply_to_a:
        opening: [0.19495, 0.22495, 0.24495, 0.27495, 0.32495, 0.39495, 0.47495, 0.57495, 0.67495, 0.77495, 0.87495, 0.97495, 1.0]
        flow: [0.0, 6.5686e-06, 2.2634e-05, 4.6945e-05, 9.0487e-05, 0.00015931, 0.00024641, 0.00037045, 0.00050632, 0.00064219, 0.00077806, 0.00091393, 0.00094797]  # m^3/s
      supply_to_b:
        opening: [0.20817, 0.23817, 0.25817, 0.28817, 0.33817, 0.40817, 0.48817, 0.58817, 0.68817, 0.78817, 0.88817, 0.98817, 1.0]
        flow: [0.0, 2.5485e-06, 2.0467e-05, 4.7529e-05, 9.4523e-05, 0.00016719, 0.00025904, 0.00038108, 0.00049811, 0.00061515, 0.00073218, 0.00084922, 0.00086306]  # m^3/s
      spool_min: -0.64981
      spool_max: 0.70151
      bulk_modulus: 1781100000.0  # Pa
      dead_volume_b: 0.0027574  # m^3
      coulomb_friction: 0.0  # N
      pressure_noise: 17100.0  # Pa
      position_noise: 6.4801e-05  # m
      error:
        floor: 4.28e-07  # m^3/s
        flow: 0.011784
        lag: 0.0001  # s
        compression: 0.44059
        gain: 0.0
        stroke: 7.49e-06  # m^3/s
        shut: 6.42e-08  # m^3/s
