# A table for pick_place: --set carry.scene=examples/table.yaml
# Metres, from the robot's base: x forward, y to its left. `at_m` is the middle of each thing.
objects:
  red die: {at_m: [0.33, -0.16]}                    # a cube of 35 mm
  sponge: {at_m: [0.36, 0.02], size_m: [0.07, 0.04, 0.03], yaw_deg: 20, weight: 2}
  bottle: {at_m: [0.24, 0.31], size_m: [0.06, 0.06, 0.1], weight: 0}   # only in the way
places:
  tray: {at_m: [0.2, -0.27], radius_m: 0.05}
  mat: {at_m: [0.32, 0.16]}
