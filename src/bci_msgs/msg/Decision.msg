# What the decoder made of one Features message.
# header.stamp is the acquisition time of the newest EEG sample behind this message.
std_msgs/Header header
uint64 end_sample  # index one past that sample
float64 rate_hz     # of the raw EEG
string state        # the best guess, "artifact", or empty when nothing new was decoded
float64 score       # grows toward closed, right and move, with 0 as the boundary; or an angle in radians
float64 confidence  # probability, 0 to 1, that the state is right; NaN if the method has none
string command      # the command in force, as text, or empty
string fault        # why the EEG cannot be trusted, or empty
