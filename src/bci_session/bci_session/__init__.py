"""Cue protocols, scoring, recording, browser pages and reports."""
