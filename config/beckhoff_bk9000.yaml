# The paper's bench on a Beckhoff BK9000, BK9050 or BK9100 coupler.
#
# NOT TRIED ON THE DEVICE. The map follows excerpts of Beckhoff's manuals for the BK9000, its
# siblings BC9000 and BX9000, and the terminals. docs/hardware.md lists what they left open.
# It is not for an EK9000, and a coupler serves one axis only: it has a single watchdog.
#
# Terminals, from the coupler outward:
#   KL3102   2 inputs, ±10 V      position (0-10 V), spare
#   KL3042   2 inputs, 0-20 mA    pressure A, pressure B (4-20 mA)
#   KL3042   2 inputs, 0-20 mA    supply pressure (4-20 mA), spare
#   KL4132   2 outputs, ±10 V     directional valve, relief valve
#   KL1002   2 inputs, 24 V       ready, spare
#   KL9010   end terminal
# A 0-20 mA terminal can read the 0 mA of a broken loop, where a 4-20 mA one stops at 4 mA.
# With a 4-20 mA KL3052, give raw: [0, 32767], the word before as status_address, and
# status_mask: 0x43.
# The KL3102 ships with a 50 Hz filter that is far too slow for control: switch it off.
#
# Each channel takes a control or status word and then a data word, in both the input image
# (from 0x0000) and the output image (from 0x0800).
/**:
  ros__parameters:
    # Add your cylinder, valve and supply here. Without them the driver works only `ehss rig`.
    supply:
      relief_valve: true

    # With Fast Modbus the coupler replies in 1 to 3 ms, and a KL3042 converts in about 2 ms.
    driver:
      rate: 200

    modbus:
      host: 127.0.0.1  # put the coupler's address here
      port: 502
      read_write: true  # function 23 reads the inputs and writes the outputs in one exchange
      write_gaps: true  # the control word between the two outputs must be 0
      setup:
        - 0x1122  # the watchdog's type:
        - 0       # only writes feed it, so that a second, reading master cannot
        - 0x1123  # Fast Modbus, from firmware B5; without it a reply takes 12 to 15 ms
        - 1       # on an EK9000 this would freeze the outputs, so there the driver refuses it
      watchdog:
        time: 0.04
        address: 0x1120  # in ms, and writable only while the watchdog is not running
        unit: 0.001
        reset_address: 0x1121
        reset_values: [0xBECF, 0xAFFE]

      # 24 V from a contact of the emergency-stop relay that is closed while the axis may move.
      # Digital inputs follow the analogue terminals' 16 words, so one exchange still reads all.
      ready: {table: holding, address: 0x0010, bit: 0}

      # Status bits 0, 1 and 6 are under-range, over-range and error.
      position:
        address: 0x0001
        signal: 0-10V
        raw: [0, 32767]
        value: [0.0, 0.2]  # m
        status_address: 0x0000
        status_mask: 0x43
      # 4 mA is a fifth of 32767. `value` is the transducer's range in Pa. It must reach
      # safety.max_pressure.
      pressure_a:
        address: 0x0005
        signal: 4-20mA
        raw: [6553, 32767]
        value: [0.0, 6.0e+6]
      pressure_b:
        address: 0x0007
        signal: 4-20mA
        raw: [6553, 32767]
        value: [0.0, 6.0e+6]
      supply_pressure:
        address: 0x0009
        signal: 4-20mA
        raw: [6553, 32767]
        value: [0.0, 6.0e+6]
      valve:
        address: 0x080D
        signal: +-10V
        raw: [-32767, 32767]
        value: [-10.0, 10.0]
      supply:
        address: 0x080F
        signal: 0-10V
        raw: [0, 32767]
        value: [0.0, 10.0]
