# Closing the eyes chooses from a menu (after Inoue and others, 2008).
/**:
  ros__parameters:
    format_version: 1
    system: alpha_menu
    states: [open, closed]
    controller: {model: rhino, motion: jog}
    session: {task: box}
    methods:
      default:
        features: {name: alpha_spectra}
        decoder: {name: alpha_evidence}
        session: {calibration: eye_rounds}
      threshold:
        features: {name: alpha_power}
        decoder: {name: alpha}
        session: {calibration: eyes}
      paper:
        features: {name: alpha_sections}
        decoder: {name: alpha_paper}
        # The arm stops at the end of the first section that is mostly alpha.
        session: {calibration: eyes, stop_delay_s: [0.8, 2.56]}
