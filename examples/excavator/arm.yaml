# A small excavator, as `ehss init arm.yaml --circuit open-centre --axes ...` asks for it.
# The figures are typical, not those of one machine.
/**:
  ros__parameters:
    format_version: 1
    arm:
      axes: [boom, stick, bucket]
    supply:
      pressure: 230 bar
/**/boom/*:
  ros__parameters:
    cylinder: {bore: 80 mm, rod_diameter: 50 mm, stroke: 700 mm, count: 2}
    valve: {type: open_centre, rated_flow: 70 L/min, max_command: 1, time_constant: 100 ms, overlap: 20 %}
    joint:
      type: revolute
      base_pivot: 450 mm
      link_pivot: 1450 mm
      retracted_length: 1100 mm
      offset: -80 deg
    log:
      # The pilot pressure at each end of the spool: 30 bar opens it fully.
      valve_extend: boom_pilot_up:0..30=0..100%
      valve_retract: boom_pilot_down:0..30=0..100%
      supply_pressure: pump_1
/**/stick/*:
  ros__parameters:
    cylinder: {bore: 90 mm, rod_diameter: 55 mm, stroke: 750 mm}
    valve: {type: open_centre, rated_flow: 55 L/min, max_command: 1, time_constant: 100 ms, overlap: 20 %}
    joint:
      type: revolute
      base_pivot: 1550 mm
      link_pivot: 480 mm
      retracted_length: 1170 mm
      offset: 0 deg
      reversed: true
    log:
      valve_extend: stick_pilot_in:0..30=0..100%
      valve_retract: stick_pilot_out:0..30=0..100%
      supply_pressure: pump_2
/**/bucket/*:
  ros__parameters:
    cylinder: {bore: 80 mm, rod_diameter: 50 mm, stroke: 580 mm}
    # Nothing logs this lever.
    valve: {type: unknown}
    joint:
      # A four-bar linkage, measured with a tape and the bucket's own inclinometer.
      angles: [35 deg, 10 deg, -9 deg, -26 deg, -42 deg, -58 deg, -75 deg, -95 deg, -122 deg]
      strokes: [0 mm, 72 mm, 145 mm, 217 mm, 290 mm, 362 mm, 435 mm, 507 mm, 580 mm]
