# The errand under way, or else the last one, and those that the arm could begin. Latched.
std_msgs/Header header  # stamp: the controller's time
string object
string place      # empty: back where it stood
bool active       # it is under way, if perhaps paused
bool paused
bool succeeded
string step       # such as reaching, grasping or carrying
float64 progress  # from 0 to 1
string message    # for a person: what happens, how it ended, or why nothing is possible
string holding    # the object in the gripper
# Pairs, by their index. Both are empty while an errand is under way.
string[] possible_objects
string[] possible_places
