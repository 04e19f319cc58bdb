# ros_gz_bridge for the model elbow. The ROS names are relative, so they take the namespace.
- ros_topic_name: gazebo/joint_states
  gz_topic_name: /robot/joint_states
  ros_type_name: sensor_msgs/msg/JointState
  gz_type_name: gz.msgs.Model
  direction: GZ_TO_ROS
- ros_topic_name: gazebo/elbow/position
  gz_topic_name: /robot/elbow/position
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
