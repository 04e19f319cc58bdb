# The box transfer, as the physics has it. Positions are in metres, in header.frame_id.
std_msgs/Header header       # stamp: the controller's time
geometry_msgs/Pose box       # of its centre
float64 box_size_m           # edge of the cube
geometry_msgs/Point gripper  # between the finger pads
float64 opening_m            # gap between the fingers
geometry_msgs/Point goal     # centre of the goal, on the table
float64 goal_radius_m
bool held                    # both fingers press on the box
bool completed               # the box rests at the goal, released
