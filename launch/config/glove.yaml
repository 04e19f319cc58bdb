# Moving the fingers, or imagining it, closes a servo glove (University of Adelaide, 2015).
/**:
  ros__parameters:
    format_version: 1
    system: glove
    states: [rest, move]
    window: "1:6"
    controller: {model: glove, motion: fingers}
    session: {task: ball}
    methods:
      default:
        features: {name: covariances, max_channels: 35}
        # Blinks reach 1,300 µV, mostly below these bands. The decoder checks its own for muscles.
        guard: {artifact_uv: 1500.0}
        decoder: {name: grasp_onset, sites: motor}
        session: {calibration: attempts}
      confidence:
        features: {name: covariances}
        guard: {artifact_uv: 1500.0}
        decoder: {name: grasp}
        session: {calibration: ball}
      paper:
        features: {name: ar_spectrum}
        decoder: {name: glove_paper}
        session: {calibration: ball}
      csp_lda:
        features: {name: covariances, band_edges_hz: [8.0, 32.0], window_s: 2.0, max_channels: 21}
        guard: {artifact_uv: 1500.0}
        decoder: {name: grasp, classifier: csp_lda}
        session: {calibration: ball}
      mdm:
        features: {name: covariances, band_edges_hz: [8.0, 32.0], window_s: 2.0, max_channels: 21}
        guard: {artifact_uv: 1500.0}
        decoder: {name: grasp, classifier: mdm}
        session: {calibration: ball}
      ts_lr:
        features: {name: covariances, band_edges_hz: [8.0, 32.0], window_s: 2.0, max_channels: 21}
        guard: {artifact_uv: 1500.0}
        decoder: {name: grasp, classifier: ts_lr}
        session: {calibration: ball}
