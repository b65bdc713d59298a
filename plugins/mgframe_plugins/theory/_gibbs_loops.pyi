from mgframe import Array

def upper_tail(z: Array) -> Array: ...
def mean_sign(h: Array, impact: float, width: float) -> Array: ...
def mean_choice(
    h: Array, variance: float, temperature: float, table: Array, scale: float
) -> Array: ...
def log_distribution(x: Array, width: float, noise: float) -> Array: ...
def time_shares(
    h: Array,
    cubics: Array,
    scale: float,
    per_unit: float,
    below: int,
    temperature: float,
    step: float,
) -> Array: ...
