"""Reads rosbag2 files in order, also damaged ones, with no ROS and in constant memory."""
