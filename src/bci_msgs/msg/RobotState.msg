# The controller and its safety gate.
string DISARMED=disarmed
string ARMED=armed
string STOPPED=stopped  # latched until the reset service is called

std_msgs/Header header  # stamp: the controller's time
string backend   # such as sim or rhino3
string mode      # one of the constants
bool moving
string activity  # for a person: what the robot does, or why it stands still
