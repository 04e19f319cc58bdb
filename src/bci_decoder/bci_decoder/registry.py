"""The decoders."""

from bci_core.registry import Registry

DECODERS = Registry(
    "decoder",
    "ros2_bci.decoders",
    {
        "alpha": "bci_decoder.alpha.threshold:AlphaDecoder",
        "alpha_paper": "bci_decoder.alpha.paper:PaperAlphaDecoder",
        "alpha_evidence": "bci_decoder.alpha.default:AlphaEvidenceDecoder",
        "blink_switch": "bci_decoder.switches.muscles:BlinkSwitch",
        "clench_switch": "bci_decoder.switches.muscles:ClenchSwitch",
        "effort_switch": "bci_decoder.switches.effort:EffortSwitch",
        "effort": "bci_decoder.motor.effort:EffortDecoder",
        "effort_onset": "bci_decoder.motor.onset_decoders:OnsetEffortDecoder",
        "elbow_paper": "bci_decoder.papers.elbow:PaperElbowDecoder",
        "glove_paper": "bci_decoder.papers.glove:PaperGloveDecoder",
        "grasp": "bci_decoder.motor.grasp:GraspDecoder",
        "grasp_onset": "bci_decoder.motor.onset_decoders:OnsetGraspDecoder",
        "imagery": "bci_decoder.motor.imagery:ImageryDecoder",
        "imagery_onset": "bci_decoder.motor.onset_decoders:OnsetHandDecoder",
        "imagery_paper": "bci_decoder.papers.imagery:PaperImageryDecoder",
        "imagery_sides": "bci_decoder.switches.sides:SidesDecoder",
        "imagery_self_paced": "bci_decoder.motor.self_paced:SelfPacedDecoder",
    },
)
