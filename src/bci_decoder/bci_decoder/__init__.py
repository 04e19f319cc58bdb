"""Decoders that turn EEG features into commands, and their calibration."""
