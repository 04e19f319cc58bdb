"""EEG sources: files, bags, headsets and simulated subjects."""
