# Lets pick_place run errands with a six-axis arm. The model's path is relative to where you run `bci`.
/**:
  ros__parameters:
    controller: {model: examples/six_axis/six_axis_gripper.urdf}
    carry:
      ready: [2.87, -1.45, 2.0, -2.1208, -1.5708, 0.0]
      reach_m: [0.4, 0.65]
