# Effort, real or imagined, bends a one-joint arm (Yoshioka and others, 2014).
/**:
  ros__parameters:
    format_version: 1
    system: elbow_assist
    states: [rest, effort]
    window: "0.5:4"
    controller: {model: elbow, motion: angle}
    session: {calibration: efforts, task: four_tasks}
    methods:
      default:
        features: {name: covariances}
        decoder: {name: effort}
      paper:
        features: {name: stft}
        decoder: {name: elbow_paper}
