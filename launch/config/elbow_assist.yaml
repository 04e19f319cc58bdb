# Effort, real or imagined, bends a one-joint arm (Yoshioka and others, 2014).
/**:
  ros__parameters:
    format_version: 1
    system: elbow_assist
    states: [rest, effort]
    window: "0.5:4"
    controller: {model: elbow, motion: angle}
    session: {task: four_tasks}
    methods:
      default:
        features: {name: covariances, max_channels: 35}
        # Blinks reach 1,300 µV, mostly below these bands. The decoder checks its own for muscles.
        guard: {artifact_uv: 1500.0}
        decoder: {name: effort_onset, sites: motor}
        session: {calibration: attempts}
      confidence:
        features: {name: covariances, max_channels: 35}
        guard: {artifact_uv: 1500.0}
        decoder: {name: effort}
        session: {calibration: efforts}
      paper:
        features: {name: stft}
        decoder: {name: elbow_paper}
        session: {calibration: efforts}
      csp_lda:
        features: {name: covariances, band_edges_hz: [8.0, 32.0], window_s: 2.0, max_channels: 21}
        guard: {artifact_uv: 1500.0}
        decoder: {name: effort, classifier: csp_lda}
        session: {calibration: efforts}
      mdm:
        features: {name: covariances, band_edges_hz: [8.0, 32.0], window_s: 2.0, max_channels: 21}
        guard: {artifact_uv: 1500.0}
        decoder: {name: effort, classifier: mdm}
        session: {calibration: efforts}
      ts_lr:
        features: {name: covariances, band_edges_hz: [8.0, 32.0], window_s: 2.0, max_channels: 21}
        guard: {artifact_uv: 1500.0}
        decoder: {name: effort, classifier: ts_lr}
        session: {calibration: efforts}
