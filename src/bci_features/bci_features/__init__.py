"""Filters, signal quality and feature extractors for EEG."""
