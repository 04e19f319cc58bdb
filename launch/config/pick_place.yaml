# The person chooses an object and a place, and the arm does the rest.
/**:
  ros__parameters:
    format_version: 1
    system: pick_place
    controller: {model: rhino, motion: carry}
    carry: {ready: [0.0, 0.9314, -1.566, -0.9362, 0.0]}
    decoder: {errands: true, menu: [red, green, blue]}
    session: {task: errand}
    methods:
      default:
        states: [open, closed]
        features: {name: alpha_spectra}
        decoder: {name: alpha_evidence}
        session: {calibration: eye_rounds}
      imagery:
        states: [left, right]
        window: "1:4"
        features: {name: covariances, band_edges_hz: [8.0, 13.0, 30.0], window_s: 1.0, max_channels: 35, few_channels: 6}
        # Blinks reach 1,300 µV, mostly below these bands. The decoder checks its own for muscles.
        guard: {artifact_uv: 1500.0}
        decoder: {name: imagery_sides, sites: motor}
        session: {calibration: arrows}
      effort:
        states: [rest, effort]
        window: "0.5:4"
        features: {name: covariances, max_channels: 35}
        guard: {artifact_uv: 1500.0}
        decoder: {name: effort_switch, sites: motor}
        session: {calibration: attempts}
      # These two read muscles, not the brain.
      blink:
        states: [rest, blink]
        window: "2:4"
        features: {name: muscles}
        guard: {artifact_uv: 3000.0}
        decoder: {name: blink_switch}
        session: {calibration: attempts, calibration_trials: 12}
      clench:
        states: [rest, clench]
        window: "1.5:3"
        features: {name: muscles, near: jaw}
        guard: {artifact_uv: 3000.0}
        decoder: {name: clench_switch}
        session: {calibration: attempts, calibration_trials: 12}
