"""Runs samples side by side: on threads, on processes or on a cluster."""
