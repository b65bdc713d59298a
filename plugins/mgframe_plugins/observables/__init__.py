"""The built-in observables."""
