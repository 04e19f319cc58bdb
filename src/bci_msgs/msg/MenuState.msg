# The scanning menu.
# header.stamp is the acquisition time of the newest EEG sample behind this message.
std_msgs/Header header
uint64 end_sample  # index one past that sample
string[] items
uint32[] offered    # indices of the item on offer; several in binary selection
bool scanning       # the eyes are closed, and the robot stands still
bool confirming     # the item on offer waits for the person to confirm it
uint32 steps        # count of offers: announce the offer when this changes
uint64 step_sample  # index of the sample at which the offer was made
uint32 selections   # count of selections
string selected     # the newest selection, or empty
