# Lets alpha_menu steer a six-axis arm. The model's path is relative to where you run `bci`.
/**:
  ros__parameters:
    controller:
      model: examples/six_axis/six_axis.urdf
      motion: map
      map:
        - LEFT=shoulder_pan_joint:0.1
        - RIGHT=shoulder_pan_joint:-0.1
        # The wrist turns the other way, so the tool keeps its pitch.
        - UP=shoulder_lift_joint:-0.1
        - UP=wrist_1_joint:0.1
        - DOWN=shoulder_lift_joint:0.1
        - DOWN=wrist_1_joint:-0.1
        - OPEN=wrist_3_joint:0.3
        - CLOSE=wrist_3_joint:-0.3
      limits: ["shoulder_pan_joint=-1.5:1.5", "shoulder_lift_joint=-1.5:0"]
    ros2_control: {controller: joint_trajectory_controller}
