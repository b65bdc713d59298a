"""What one point measures: its plan, each sample, and the statistics over them."""
