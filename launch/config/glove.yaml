# Moving the fingers, or imagining it, closes a servo glove (University of Adelaide, 2015).
/**:
  ros__parameters:
    format_version: 1
    system: glove
    states: [rest, move]
    window: "1:6"
    controller: {model: glove, motion: fingers}
    session: {calibration: ball, task: ball}
    methods:
      default:
        features: {name: covariances}
        decoder: {name: grasp}
      paper:
        features: {name: ar_spectrum}
        decoder: {name: glove_paper}
