"""Experiment files, and running what their folders lack."""
