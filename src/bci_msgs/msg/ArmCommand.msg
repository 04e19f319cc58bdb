# The arm command in force. It is repeated; the controller drops it when the repeats end.
string STOP=STOP
string UP=UP
string DOWN=DOWN
string LEFT=LEFT
string RIGHT=RIGHT
string OPEN=OPEN
string CLOSE=CLOSE
string HOME=HOME  # back to the starting pose
string GO=GO      # carry on with the errand

# header.stamp is the acquisition time of the newest EEG sample behind this message.
std_msgs/Header header
uint64 end_sample  # index one past that sample
bool hold     # true: stand still, and ignore the value below
string fault  # why the EEG cannot be trusted, or empty; a fault holds, and disarms a real robot
string command  # one of the constants
