# Features of the newest EEG. One arrives at least every 0.125 s of EEG, with or without arrays.
# header.stamp is the acquisition time of the newest EEG sample behind this message.
std_msgs/Header header
uint64 end_sample  # index one past that sample
float64 rate_hz        # of the raw EEG
string kind            # name of the extractor
string settings_json   # its settings, which a profile keeps
float64 window_s       # length of the EEG behind the arrays
string[] channels      # the electrodes that were used
FeatureArray[] arrays
Marker[] markers       # the events since the last message, after the event map
string fault           # a flat, railed or non-finite channel or a gap in the window, or empty
bool artifact          # the window holds a swing too large to be EEG
bool restarted         # first message after a start, a gap or a change of montage
