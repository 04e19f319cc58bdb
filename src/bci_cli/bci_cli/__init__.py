"""The bci command."""
