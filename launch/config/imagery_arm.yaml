# Imagining the left hand raises the arm, and the right hand lowers it.
/**:
  ros__parameters:
    format_version: 1
    system: imagery_arm
    window: "1:4"
    controller: {model: rhino, motion: swing}
    session: {task: arrows}
    demo: {session: {trials: 8}}
    methods:
      default:
        states: [left, right]
        features: {name: covariances, band_edges_hz: [8.0, 13.0, 30.0], window_s: 1.0, cued: true, max_channels: 35, few_channels: 6}
        # Blinks reach 1,300 µV, mostly below these bands. The decoder checks its own for muscles.
        guard: {artifact_uv: 1500.0}
        decoder: {name: imagery, sites: motor}
        session: {calibration: arrows}
      broad_bands:
        states: [left, right]
        features: {name: covariances, band_edges_hz: [8.0, 13.0, 30.0], window_s: 1.0, cued: true}
        guard: {artifact_uv: 1500.0}
        decoder: {name: imagery}
        session: {calibration: arrows}
      paper:
        states: [left, right]
        features: {name: wavelet_ar}
        decoder: {name: imagery_paper}
        session: {calibration: arrows}
      self_paced:
        states: [left, right, rest]
        features: {name: covariances, band_edges_hz: [8.0, 13.0, 30.0], max_channels: 35}
        guard: {artifact_uv: 1500.0}
        decoder: {name: imagery_onset, sites: motor}
        session: {calibration: attempts}
      confidence:
        states: [left, right, rest]
        features: {name: covariances, band_edges_hz: [8.0, 13.0, 30.0]}
        guard: {artifact_uv: 1500.0}
        decoder: {name: imagery_self_paced}
        session: {calibration: arrows}
      csp_lda:
        states: [left, right]
        features: {name: covariances, band_edges_hz: [8.0, 32.0], window_s: 60.0, cued: true, max_channels: 21}
        guard: {artifact_uv: 1500.0}
        decoder: {name: imagery, classifier: csp_lda}
        session: {calibration: arrows}
      mdm:
        states: [left, right]
        features: {name: covariances, band_edges_hz: [8.0, 32.0], window_s: 60.0, cued: true, max_channels: 21}
        guard: {artifact_uv: 1500.0}
        decoder: {name: imagery, classifier: mdm}
        session: {calibration: arrows}
      ts_lr:
        states: [left, right]
        features: {name: covariances, band_edges_hz: [8.0, 32.0], window_s: 60.0, cued: true, max_channels: 21}
        guard: {artifact_uv: 1500.0}
        decoder: {name: imagery, classifier: ts_lr}
        session: {calibration: arrows}
