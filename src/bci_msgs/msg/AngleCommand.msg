# The joint angle in force. It is repeated; the controller drops it when the repeats end.
# header.stamp is the acquisition time of the newest EEG sample behind this message.
std_msgs/Header header
uint64 end_sample  # index one past that sample
bool hold     # true: stand still, and ignore the value below
string fault  # why the EEG cannot be trusted, or empty; a fault holds, and disarms a real robot
float64 angle_rad
