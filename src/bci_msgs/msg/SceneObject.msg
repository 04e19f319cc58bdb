# Something on the table, as the box that encloses it.
string name                  # spoken and shown; at most 24 characters
geometry_msgs/Pose pose      # of its centre
geometry_msgs/Vector3 size   # in metres, along its own axes
float64 weight 1.0           # likelier ones are offered first; 0 makes it a mere obstacle
