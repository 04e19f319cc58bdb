"""Yesterday's profile on today's EEG: with fewer electrodes, re-centred, or with more trials."""
