"""Figures, drawn without pyplot so that they leave a session's own plots alone."""
