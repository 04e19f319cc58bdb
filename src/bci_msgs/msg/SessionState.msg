# Where the protocol stands: all that the subject's display needs.
# header.stamp is the acquisition time of the newest EEG sample behind this message.
std_msgs/Header header
uint64 end_sample  # index one past that sample
string protocol      # its name, or empty when none has started
bool running
bool paused
string phase         # quiet, cross, cue, feedback, result, pause, task, word, sound or done
string target        # the state or menu item asked for, or empty
string prompt        # words for the person
float64 remaining_s  # of this phase
float64 ball         # glove feedback, from -1 (the rest target) to 1 (the move target)
uint32 trial         # count of trials begun
uint32 trials        # count of trials planned
uint32 hits          # count of scored trials that were right
uint32 misses        # count of scored trials that were wrong
string outcome       # of the newest scored trial: hit, miss or empty
string result_json   # the summary, once the protocol has ended
