# Somewhere to put an object.
string name                   # spoken and shown; at most 24 characters
geometry_msgs/Point position  # of its centre, on the surface
float64 radius_m 0.04
float64 weight 1.0            # likelier ones are offered first; 0 is never offered
