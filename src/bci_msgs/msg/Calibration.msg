# What the decoder runs on. Latched.
string NONE=none              # no calibration: the robot holds still
string GENERIC=generic        # the method's defaults, fitted to nobody
string COLLECTING=collecting
string READY=ready
string UNUSABLE=unusable      # too weak to use: the robot holds still

string status
string message             # for the person: how well it went, and what to try
float64 expected_accuracy  # balanced accuracy from cross-validation, 0 to 1, or NaN
string profile_json        # the profile, or empty
