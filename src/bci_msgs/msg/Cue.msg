# Asks the driver to fold a marker into the EEG.
uint64 sample  # index of its sample; one already sent, or 0, means the next sample
string label
float64 duration_s  # 0 when it is not known
