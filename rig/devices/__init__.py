"""The DAQ, the EEG stream, trigger boxes and the sound card."""
