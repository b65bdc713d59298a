from mgframe import Array, HistoryProcess, Random

def damped_means(f: Array, weights: Array, chi: float) -> tuple[float, float]: ...
def flow_moments(
    f: Array, sharpness: Array, weights: Array, x: Array, x_weights: Array, first: float
) -> Array: ...
def point_moments(positions: Array, weights: Array, nodes: int) -> Array: ...
def look_up(choices: Array, q: Array) -> Array: ...
def overlaps(rows: Array, vector: Array) -> Array: ...
def combine(weights: Array, rows: Array) -> Array: ...
def cross_bin(
    q: Array,
    force: Array,
    pull: float,
    kick: float,
    substeps: int,
    choices: Array,
    rng: Random,
    first_choice: Array,
    mean_choice: Array,
) -> None: ...
def play_bin(
    process: HistoryProcess,
    history: int,
    steps: int,
    levels: Array,
    scatter: float,
    damping: float,
    rng: Random,
    sums: Array,
    weights: Array,
    visits: Array,
) -> tuple[int, float]: ...
def respond(weights: Array, chosen: Array, feedback: Array, now: int) -> Array: ...
