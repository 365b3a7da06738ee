<!-- A small digger's boom and stick, in the plane of x and z. arm.yaml has their cylinders. -->
<mujoco model="digger">
  <compiler angle="radian"/>
  <option timestep="0.001" cone="elliptic"/>

  <default>
    <!-- A positive angle raises the link. Only the bucket's tooth touches the ground. -->
    <joint axis="0 -1 0"/>
    <geom contype="0" conaffinity="0" rgba="0.93 0.68 0.12 1"/>
    <default class="steel">
      <geom rgba="0.33 0.36 0.41 1"/>
    </default>
  </default>

  <worldbody>
    <!-- The soil gives way by some centimetres. The slab, from x = 2.35 m on, is firm. -->
    <geom name="soil" type="box" pos="0.8 0 -0.2" size="1.55 0.6 0.2" rgba="0.62 0.47 0.33 1"
          conaffinity="1" priority="1" friction="0.6" solref="-22 -10" solimp="0.5 0.5 0.01"/>
    <geom name="slab" type="box" pos="2.8 0 -0.2" size="0.45 0.6 0.2" rgba="0.66 0.68 0.7 1"
          conaffinity="1" priority="1" friction="0.2" solref="0.01 1"/>
    <geom class="steel" type="box" pos="-0.15 0 0.1" size="0.45 0.4 0.1"/>
    <geom class="steel" type="box" pos="-0.02 0 0.62" size="0.1 0.15 0.44"/>
    <site name="boom_barrel" pos="0 0 0.65"/>

    <body name="boom_link" pos="0 0 1">
      <joint name="boom"/>
      <geom type="capsule" fromto="0 0 0 1.9 0 0" size="0.075" mass="140"/>
      <geom type="capsule" fromto="1 0 0 1.136 0 0.236" size="0.04" mass="5"/>
      <site name="boom_rod" pos="0.9 0 0"/>
      <site name="stick_barrel" pos="1.136 0 0.236"/>

      <body name="stick_link" pos="1.9 0 0">
        <joint name="stick"/>
        <geom type="capsule" fromto="-0.25 0 0 1.05 0 0" size="0.055" mass="60"/>
        <geom class="steel" type="box" pos="1.13 0 -0.05" size="0.1 0.2 0.11" mass="45"/>
        <geom class="steel" name="tooth" type="capsule" fromto="1.2 0 0 1.37 0 0" size="0.03"
              mass="5" contype="1"/>
        <site name="stick_rod" pos="-0.25 0 0"/>
      </body>
    </body>
  </worldbody>

  <!-- These exert nothing. They draw the cylinders, between the pins that arm.yaml describes. -->
  <tendon>
    <spatial name="boom" width="0.04">
      <site site="boom_barrel"/>
      <site site="boom_rod"/>
    </spatial>
    <spatial name="stick" width="0.032">
      <site site="stick_barrel"/>
      <site site="stick_rod"/>
    </spatial>
  </tendon>

  <keyframe>
    <key name="start" qpos="0.19 -1.15"/>
  </keyframe>
</mujoco>
