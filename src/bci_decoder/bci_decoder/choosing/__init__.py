"""From a switch's evidence to a selection. Nothing here knows what works the switch."""
