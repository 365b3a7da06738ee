# What `ehss mujoco` has the arm do. Each pose is its time in s and each joint's angle in rad.
joints: [boom, stick]
poses:
  - [2.5, 0.62, -1.25]    # lift
  - [4.5, 0.35, -1.65]    # over the soil
  - [6.0, 0.14, -1.54]    # into it
  - [8.0, 0.11, -1.92]    # dig
  - [10.0, 0.50, -2.05]   # lift out
  - [12.5, 0.25, -1.15]   # over the slab
  - [14.0, 0.088, -1.0742]  # set down
  - [15.0, 0.088, -1.0742]
  - [17.5, 0.62, -1.25]   # and once more
  - [19.5, 0.35, -1.65]
  - [21.0, 0.14, -1.54]
  - [23.0, 0.11, -1.92]
  - [25.0, 0.50, -2.05]
  - [27.5, 0.25, -1.15]
  - [29.0, 0.088, -1.0742]
