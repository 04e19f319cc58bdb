# A block of raw EEG that needs no other message to be understood.
std_msgs/Header header  # stamp: acquisition time of the first sample
string[] channels       # electrode names, such as C3
float64 rate_hz
uint64 first_sample     # index of the first sample; a jump means that samples were lost
float32[] samples_uv    # microvolts, sample-major: every channel of one sample, then the next
Marker[] markers        # the events that fall in this block
