"""Many samples: their statistics, the theory beside them, sweeps and storage."""
