"""What the results page measures: the recordings, the splits, and the methods compared."""

from __future__ import annotations

from dataclasses import dataclass

from bci_features.ar_spectrum import EPOC

IMAGINED, REAL, RESTING = ("R04", "R08", "R12"), ("R03", "R07", "R11"), ("R01", "R02")
GRAZ = "Graz"
Parameters = dict[str, str]


@dataclass(frozen=True)
class Experiment:
    system: str
    runs: tuple[str, ...]  # of each PhysioNet subject; none means the Graz set
    parameters: Parameters
    methods: dict[str, Parameters]  # by the heading of their column


def _named(*methods: str) -> dict[str, Parameters]:
    return {method: {"method": method} for method in methods}


def _paper(**decoder: str) -> Parameters:
    return {"method": "paper"} | {f"decoder.{name}": value for name, value in decoder.items()}


# Not a parameter: it scores the method's defaults, as `evaluate --uncalibrated` does.
UNCALIBRATED = "uncalibrated"
_STRIP = {"features.max_channels": "21"}
BACK_OF_HEAD = {"channels": "P7,O1,O2,P8"}
_CONTROL = {"back of the head": BACK_OF_HEAD}
_HANDS = {"events": "T1=left,T2=right", "window": "0.5:3.5"}
_EFFORT = {"events": "T0=rest,T1=effort,T2=effort", "window": "0.5:4"}
_THREE = {"events": "T0=rest,T1=left,T2=right", "window": "0.5:4"}

_LAX_ALPHA = _paper(artifact_rule="never", band_hz="8,13", threshold_uv="20", strictness="0.3")
_LAX_ALPHA["features.taper"] = "hann"

EXPERIMENTS = {
    "alpha": Experiment(
        "alpha_menu",
        RESTING,
        {},
        {"paper, lax": _LAX_ALPHA} | _named("paper", "threshold", "default"),
    ),
    "box": Experiment("alpha_menu", RESTING, {}, _named("paper", "threshold", "default")),
    "graz": Experiment(
        "imagery_arm",
        (),
        {},
        _named("paper")
        | {
            "paper, filtered again": _paper(band_pass="always"),
            "paper, network": _paper(classifier="network"),
            "paper, SVM": _paper(classifier="svm"),
        }
        | _named("csp_lda", "mdm", "ts_lr", "broad_bands", "default"),
    ),
    "imagery": Experiment(
        "imagery_arm",
        IMAGINED,
        _HANDS,
        _named("paper", "csp_lda", "mdm", "ts_lr", "broad_bands", "default") | _CONTROL,
    ),
    "imagery_variants": Experiment(
        "imagery_arm",
        IMAGINED,
        _HANDS,
        {
            "no prior": {"decoder.prior_trials": "0"},
            "motor strip only": _STRIP,
            "early, at 0.8": {"decoder.early_confidence": "0.8"},
        },
    ),
    "self_paced": Experiment(
        "imagery_arm",
        IMAGINED,
        _THREE,
        _named("self_paced") | {"back of the head": BACK_OF_HEAD | {"method": "self_paced"}},
    ),
    "glove": Experiment(
        "glove",
        IMAGINED,
        {"events": "T0=rest,T1=move,T2=move", "window": "0.5:4", "channels": ",".join(EPOC)},
        {"paper, F4 only": _paper(adopt_accuracy="1")}
        | _named("paper")
        | {"paper, always by r²": _paper(adopt_accuracy="0")}
        | _named("ts_lr", "default")
        | _CONTROL
        | {"C3, C4, CP3, CP4": {"channels": "C3,C4,CP3,CP4"}},
    ),
    "grasps": Experiment(
        "glove",
        IMAGINED,
        _THREE | {"states": "rest,left,right", "decoder.grasps": "left=pinch,right=fist"},
        _named("default") | _CONTROL,
    ),
    "elbow": Experiment(
        "elbow_assist",
        REAL,
        _EFFORT,
        {"paper, both gains 1": _paper() | {UNCALIBRATED: "yes"}}
        | _named("paper")
        | {"paper, free gains": _paper(adopt_accuracy="0")}
        | _named("ts_lr", "default")
        | {"default, motor strip only": _STRIP}
        | _CONTROL,
    ),
    "elbow_imagined": Experiment(
        "elbow_assist", IMAGINED, _EFFORT, _named("paper", "ts_lr", "default") | _CONTROL
    ),
}
