"""What several tests share: helpers, NumPy twins and reference values."""
