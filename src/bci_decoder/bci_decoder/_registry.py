"""The decoders."""

from bci_core._registry import Registry

DECODERS = Registry(
    "decoder",
    "ros2_bci.decoders",
    {
        "alpha": "bci_decoder._alpha.default:AlphaDecoder",
        "alpha_paper": "bci_decoder._alpha.paper:PaperAlphaDecoder",
        "effort": "bci_decoder._motor.effort:EffortDecoder",
        "elbow_paper": "bci_decoder._papers.elbow:PaperElbowDecoder",
        "glove_paper": "bci_decoder._papers.glove:PaperGloveDecoder",
        "grasp": "bci_decoder._motor.grasp:GraspDecoder",
        "imagery": "bci_decoder._motor.imagery:ImageryDecoder",
        "imagery_paper": "bci_decoder._papers.imagery:PaperImageryDecoder",
        "imagery_self_paced": "bci_decoder._motor.self_paced:SelfPacedDecoder",
    },
)
