# Imagining the left hand raises the arm, and the right hand lowers it.
/**:
  ros__parameters:
    format_version: 1
    system: imagery_arm
    states: [left, right]
    window: "1:4"
    controller: {model: rhino, motion: swing}
    session: {calibration: arrows, task: arrows}
    methods:
      default:
        features: {name: covariances}
        decoder: {name: imagery}
      paper:
        features: {name: wavelet_ar}
        decoder: {name: imagery_paper}
