# Closed eyes scan a menu, and opening them selects (Inoue and others, 2008).
/**:
  ros__parameters:
    format_version: 1
    system: alpha_menu
    states: [open, closed]
    controller: {model: rhino, motion: jog}
    session: {calibration: eyes, task: box}
    methods:
      default:
        features: {name: alpha_power}
        decoder: {name: alpha}
      paper:
        features: {name: alpha_sections}
        decoder: {name: alpha_paper}
        # The arm stops at the end of the first section that is mostly alpha.
        session: {stop_delay_s: [0.8, 2.56]}
