"""What many points say together: the limit N → ∞ and the critical point."""
