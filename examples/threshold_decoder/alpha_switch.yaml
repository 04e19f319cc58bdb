# Closed eyes lower the arm, and open eyes stop it.
/**:
  ros__parameters:
    format_version: 1
    system: alpha_switch
    states: [open, closed]
    features: {name: alpha_power}
    decoder: {name: alpha_threshold, share: 0.5}
    controller: {model: rhino, motion: jog}
