"""What every layer needs: errors, typed-in values and the machine."""
