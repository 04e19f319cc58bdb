# What stands on the table. Repeat it at least once a second.
std_msgs/Header header  # frame_id: the robot's root link, whose z points up
SceneObject[] objects   # at most 16
ScenePlace[] places     # at most 16
string held             # the object in the gripper, if that is known
bool assumed            # nothing measures it: it comes from a file, and from what the arm has done
