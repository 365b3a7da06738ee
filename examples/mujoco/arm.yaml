# The cylinders of arm.xml. Both are tight, and have servo valves.
/**:
  ros__parameters:
    arm:
      axes: [boom, stick]
      share_processes: true
    valve:
      rated_pressure_drop: 35 bar
      max_command: 10 V
      overlap: 0.01
      time_constant: 10 ms
    supply:
      pressure: 160 bar
    reference:
      motion: hold
    safety:
      severe_leak: park
    # The axes are not calibrated, so a leak must be of about 1 L/min to show.
    monitor:
      service_leak: 1.5 L/min
      external_leak: 1.5 L/min
      severe_leak: 2.5 L/min
    simulation:
      model: arm.xml

/**/boom/*:
  ros__parameters:
    cylinder:
      bore: 63 mm
      rod_diameter: 36 mm
      stroke: 400 mm
      dead_volume_a: 0.3 L
      dead_volume_b: 0.3 L
      mass: 8000 kg
      damping: 60000
    valve:
      rated_flow: 20 L/min
    # The barrel's pin is straight below the hinge, so the boom is level at 90° between the pivots.
    joint:
      type: revolute
      frame: boom_link
      base_pivot: 0.35 m
      link_pivot: 0.9 m
      retracted_length: 0.8 m
      offset: -1.5708
    safety:
      park_position: 0.21

/**/stick/*:
  ros__parameters:
    cylinder:
      bore: 50 mm
      rod_diameter: 28 mm
      stroke: 350 mm
      dead_volume_a: 0.25 L
      dead_volume_b: 0.25 L
      mass: 1700 kg
      damping: 15000
    valve:
      rated_flow: 15 L/min
    # Extending curls the stick down.
    joint:
      type: revolute
      frame: stick_link
      reversed: true
      base_pivot: 0.8 m
      link_pivot: 0.25 m
      retracted_length: 0.59 m
      offset: -0.3
    safety:
      park_position: -1.68
