# The EEG source. Latched.
string WAITING=waiting
string STREAMING=streaming
string ENDED=ended

string status
string message     # for a person: what it waits for, or what it streams
uint64 end_sample  # index one past the last sample sent so far
