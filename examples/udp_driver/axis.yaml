# A small cylinder behind the example's microcontroller.
/**:
  ros__parameters:
    cylinder: {bore: 16 mm, rod_diameter: 10 mm, stroke: 200 mm}
    valve:
      rated_flow: 1.08 L/min
      rated_pressure_drop: 10 bar
      max_command: 10 V
      time_constant: 70 ms
    supply: {pressure: 30 bar}
    driver:
      options: [host=127.0.0.1, port=9000]
    # The emergency stop cuts the microcontroller's power, which disarms the axis.
    safety: {ready_input: false}
