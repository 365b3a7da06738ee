# Written by `ehss calibrate`: the parameters that it was given, and what it fitted.
# Error on data that was not fitted: 0.0385 L/min RMS, 0.10 % of rated flow.
# Smallest leak that this axis will show: about 0.115 L/min at rest, and 0.129 L/min at half of rated flow.
# Calibrated range: -60 % to 60 % of the valve's travel. Beyond it the curves are extrapolated, and only larger leaks show.
/**:
  ros__parameters:
    format_version: 1
    cylinder:
      bore: 0.063  # m
      rod_diameter: 0.036  # m
      stroke: 0.4  # m
      dead_volume_a: 0.000245  # m^3
      dead_volume_b: 0.000335  # m^3
      mass: 353.0  # kg
      damping: 9260.0  # N s/m
    fluid:
      bulk_modulus: 1400000000.0  # Pa
      density: 870.0  # kg/m^3
    valve:
      rated_flow: 0.000635  # m^3/s
      rated_pressure_drop: 3500000.0  # Pa
      max_command: 10.0  # V
      overlap: 0.0
      time_constant: 0.0105  # s
    supply:
      pressure: 16000000.0  # Pa
      tank_pressure: 0.0  # Pa
    calibration:
      fitted: true
      oil_temperature: 46.5  # degC
      time_constant: 0.0096546  # s
      natural_frequency: 157.82  # rad/s
      hysteresis: 0.0047495
      spool_leakage: 1.7911e-06  # m^3/s
      supply_to_a:
        opening: [-0.017908, 0.012092, 0.032092, 0.062092, 0.11209, 0.18209, 0.26209, 0.36209, 0.46209, 0.56209, 0.66209, 0.76209, 0.88209, 1.0]
        flow: [0.0, 7.0474e-07, 1.35e-05, 3.2861e-05, 6.5497e-05, 0.00011132, 0.00016427, 0.0002316, 0.00030026, 0.00036994, 0.00043963, 0.00050932, 0.00059294, 0.00067511]  # m^3/s
      a_to_tank:
        opening: [-0.028389, 0.0016115, 0.021611, 0.051611, 0.10161, 0.17161, 0.25161, 0.35161, 0.45161, 0.55161, 0.65161, 0.75161, 0.87161, 1.0]
        flow: [0.0, 0.0, 2.1714e-06, 1.783e-05, 5.11e-05, 9.5578e-05, 0.0001469, 0.00021198, 0.00027829, 0.00034516, 0.00041204, 0.00047892, 0.00055917, 0.00064503]  # m^3/s
      supply_to_b:
        opening: [-0.028737, 0.0012629, 0.021263, 0.051263, 0.10126, 0.17126, 0.25126, 0.35126, 0.45126, 0.55126, 0.65126, 0.75126, 0.87126, 1.0]
        flow: [0.0, 0.0, 2.0383e-06, 1.7714e-05, 5.0845e-05, 9.4814e-05, 0.00014532, 0.00020917, 0.00027437, 0.00034021, 0.00040606, 0.00047191, 0.00055093, 0.0006357]  # m^3/s
      b_to_tank:
        opening: [-0.017894, 0.012106, 0.032106, 0.062106, 0.11211, 0.18211, 0.26211, 0.36211, 0.46211, 0.56211, 0.66211, 0.76211, 0.88211, 1.0]
        flow: [0.0, 7.1965e-07, 1.3628e-05, 3.3265e-05, 6.6351e-05, 0.00011255, 0.00016579, 0.00023302, 0.00030116, 0.00037033, 0.0004395, 0.00050867, 0.00059167, 0.00067321]  # m^3/s
      spool_min: -0.59771
      spool_max: 0.60039
      bulk_modulus: 1397000000.0  # Pa
      dead_volume_a: 0.00074926  # m^3
      dead_volume_b: 0.00072465  # m^3
      damping: 9775.2  # N s/m
      coulomb_friction: 269.14  # N
      pressure_noise: 5417.4  # Pa
      position_noise: 8.5672e-06  # m
      error:
        floor: 6.4003e-07  # m^3/s
        flow: 0.001
        lag: 0.0001  # s
        compression: 0.01
        gain: 0.0
