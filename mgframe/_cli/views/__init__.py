"""Results as tables. They need NumPy, so a command imports them only once it runs."""
