# The state of every electrode over the last second.
string GOOD=good
string FLAT=flat
string RAILED=railed
string NON_FINITE=non-finite
string NOISY=noisy
string HUM=hum

# header.stamp is the acquisition time of the newest EEG sample behind this message.
std_msgs/Header header
uint64 end_sample  # index one past that sample
string[] channels
string[] status      # one of the constants, per channel
float32[] std_uv     # standard deviation after removing the trend, per channel
float32[] hum_uv     # amplitude of 50 or 60 Hz, per channel
uint64 lost_samples  # since the node started
