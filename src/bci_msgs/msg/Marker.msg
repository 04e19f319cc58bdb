# An event, tied to one EEG sample.
uint64 sample  # index of that sample
string label
float64 duration_s  # 0 when it is not known
