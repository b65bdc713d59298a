"""What many points say together: what was varied, the limit N → ∞ and the critical point."""
