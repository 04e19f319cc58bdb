# One named array of features. The name ends in the unit, where there is one.
string name
uint32[] shape    # elements along each axis
float64[] values  # row-major
