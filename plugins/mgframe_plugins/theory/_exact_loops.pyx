"""The hot loops of the closure `exact`. docs/exact.md explains the two processes that they play."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from mgframe.native cimport borrow_random, random_t


cdef extern from "math.h" nogil:
    float sqrtf(float)


cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void *)


# Sizes that are known to the compiler let it use vector instructions.
cdef enum:
    MODES = 8
    LAYERS = 8
    BATCH = 32
    WAVES = 24
    FINE = 256
    POOL = 4096
    CELLS = 65536

SIZES = {"modes": MODES, "layers": LAYERS, "batch": BATCH, "waves": WAVES, "fine": FINE}


cdef struct node_t:
    float bid_modes[MODES]
    float feedback[MODES]
    float field
    float level
    float visits
    float responses
    int64_t last_tick
    int64_t unused


#: One history. `bid_modes` are the exponential parts of its bid: the noise less the feedback.
#: `feedback` are those of 1 − y, and `responses` is the sum of y over its visits.
NODE = np.dtype(
    [
        ("bid_modes", "f4", MODES),
        ("feedback", "f4", MODES),
        ("field", "f4"),
        ("level", "f4"),
        ("visits", "f4"),
        ("responses", "f4"),
        ("last_tick", "i8"),
        ("unused", "i8"),
    ]
)


cdef inline float total(const float *x) noexcept nogil:
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))


cdef inline void decay_over(
    float *decay, uint64_t gap, const float *coarse, const float *fine
) noexcept nogil:
    """exp(−rate × gap) for each mode, as a product from two short tables."""
    cdef int k
    coarse, fine = coarse + gap // FINE * MODES, fine + gap % FINE * MODES
    for k in range(MODES):
        decay[k] = coarse[k] * fine[k]


cdef inline void relax(
    node_t *node, const float *decay, const float *amplitude, const float *normals
) noexcept nogil:
    """Bring a history's modes from its last visit to now. The noises are Ornstein-Uhlenbeck."""
    cdef float modes[MODES]
    cdef float feedback[MODES]
    cdef float fresh[MODES]
    cdef int k
    memcpy(fresh, normals, sizeof(fresh))
    for k in range(MODES):
        fresh[k] *= amplitude[k] * sqrtf(<float>1 - decay[k] * decay[k])
        modes[k] = decay[k] * node.bid_modes[k] + fresh[k]
        feedback[k] = decay[k] * node.feedback[k]
    memcpy(node.bid_modes, modes, sizeof(modes))
    memcpy(node.feedback, feedback, sizeof(feedback))


cdef inline void feed_back(node_t *node, const float *gain, float bid, float y) noexcept nogil:
    cdef int k
    for k in range(MODES):
        node.bid_modes[k] -= gain[k] * bid
        node.feedback[k] += gain[k] * y
    node.visits += <float>1
    node.responses += y


def play_bids(
    node_t[:, ::1] nodes, int32_t[::1] walkers, int64_t first_tick,
    const float[:, ::1] coarse, const float[:, ::1] fine,
    const float[::1] gains, const float[::1] amplitudes, float white, float real, float blur, rng,
    int32_t[::1] seen, float[::1] bids,
):
    """Play one tick for each entry of `seen`, which gets the visits to layer 0, and of `bids`.

    In a tick, each layer's walker makes a bid A and moves on to the next layer, by the sign of
    level + real × A + blur × a unit Gaussian. Returns the sums of y² and of (A − field × y)².
    """
    cdef random_t *random = borrow_random(rng)
    cdef float pool[POOL + 2 * MODES]
    cdef float decay[LAYERS][MODES]
    cdef float bid[LAYERS]
    cdef float y[LAYERS]
    cdef float gain[MODES]
    cdef float amplitude[MODES]
    cdef int32_t here[LAYERS]
    cdef int32_t coming[LAYERS]
    cdef int32_t last = nodes.shape[1] - 1
    cdef const float *normals[LAYERS]
    cdef node_t *visited[LAYERS]
    cdef node_t *node
    cdef float reading, rest
    cdef int64_t now = first_tick
    cdef double y_squares = 0, rest_squares = 0
    cdef uint64_t bits = 0
    cdef Py_ssize_t tick, i
    cdef int layer, onward, k
    assert nodes.shape[0] == walkers.shape[0] == LAYERS and last & (last + 1) == 0
    assert coarse.shape[1] == fine.shape[1] == gains.shape[0] == amplitudes.shape[0] == MODES
    assert fine.shape[0] == FINE and coarse.shape[0] * FINE > first_tick + seen.shape[0]
    assert bids.shape[0] == seen.shape[0]
    with nogil:
        for k in range(MODES):
            gain[k], amplitude[k] = gains[k], amplitudes[k]
        for layer in range(LAYERS):
            coming[layer] = walkers[layer] & last
        for tick in range(seen.shape[0]):
            # Fresh Gaussians would take most of the time, so each visit reads them from a random
            # place in a pool. The pool is renewed about as often as a history is visited.
            if tick % POOL == 0:
                for i in range(POOL + 2 * MODES):
                    pool[i] = <float>random.normal(random.state)
            # Each stage is done for all the layers, which gives the CPU independent work.
            for layer in range(LAYERS):
                here[layer] = coming[layer]
                node = visited[layer] = &nodes[layer, here[layer]]
                bits = bits >> 16 if layer & 3 else random.bits(random.state)
                normals[layer] = &pool[bits % POOL]
                decay_over(decay[layer], now - node.last_tick, &coarse[0, 0], &fine[0, 0])
            for layer in range(LAYERS):
                relax(visited[layer], decay[layer], amplitude, normals[layer])
            for layer in range(LAYERS):
                node = visited[layer]
                bid[layer] = node.field + white * normals[layer][MODES] + total(node.bid_modes)
                y[layer] = <float>1 - total(node.feedback)
                reading = node.level + real * bid[layer] + blur * normals[layer][MODES + 1]
                onward = (layer + 1) % LAYERS
                coming[onward] = (2 * here[layer] + (reading > 0)) & last
                prefetch(&nodes[onward, coming[onward]])
                prefetch(&nodes[onward, coming[onward]].last_tick)
            for layer in range(LAYERS):
                node = visited[layer]
                feed_back(node, gain, bid[layer], y[layer])
                node.last_tick = now
                rest = bid[layer] - node.field * y[layer]
                y_squares += y[layer] * y[layer]
                rest_squares += rest * rest
            seen[tick], bids[tick] = here[0], bid[0]
            now += 1
        for layer in range(LAYERS):
            walkers[layer] = coming[layer]
    return y_squares, rest_squares


def respond_to_waves(
    const int32_t[::1] seen, int32_t histories, Py_ssize_t first_counted,
    const float[:, ::1] coarse, const float[:, ::1] fine, const float[::1] gains,
    const double[::1] turns,
):
    """The bids' response to the fields exp(i × turn × tick), summed over the counted visits.

    It replays the visits `seen` to those histories whose number is below `histories`.
    """
    cdef float[:, :, ::1] feedback = np.zeros((histories, MODES, WAVES), np.float32)
    cdef int64_t[::1] last_tick = np.zeros(histories, np.int64)
    # A wave's phase at any tick is the product of two tabulated ones, like a decay.
    cdef float[:, ::1] slow = _waves(np.arange(coarse.shape[0]) * FINE, turns)
    cdef float[:, ::1] fast = _waves(np.arange(FINE), turns)
    cdef double[::1] sums = np.zeros(WAVES)
    cdef float decay[MODES]
    cdef float wave[WAVES]
    cdef float bid[WAVES]
    cdef const float *a
    cdef const float *b
    cdef float *mode
    cdef float factor
    cdef Py_ssize_t tick
    cdef int k, j, half = WAVES // 2
    assert turns.shape[0] == half and coarse.shape[0] * FINE >= seen.shape[0]
    assert coarse.shape[1] == fine.shape[1] == gains.shape[0] == MODES and fine.shape[0] == FINE
    with nogil:
        for tick in range(seen.shape[0]):
            if not 0 <= seen[tick] < histories:
                continue
            decay_over(decay, tick - last_tick[seen[tick]], &coarse[0, 0], &fine[0, 0])
            last_tick[seen[tick]] = tick
            a, b = &slow[tick // FINE, 0], &fast[tick % FINE, 0]
            for j in range(half):
                wave[j] = a[j] * b[j] - a[half + j] * b[half + j]
                wave[half + j] = a[j] * b[half + j] + a[half + j] * b[j]
            memcpy(bid, wave, sizeof(bid))
            for k in range(MODES):
                mode, factor = &feedback[seen[tick], k, 0], decay[k]
                for j in range(WAVES):
                    mode[j] *= factor
                    bid[j] -= mode[j]
            for k in range(MODES):
                mode, factor = &feedback[seen[tick], k, 0], gains[k]
                for j in range(WAVES):
                    mode[j] += factor * bid[j]
            if tick >= first_counted:
                for j in range(half):
                    sums[j] += bid[j] * wave[j] + bid[half + j] * wave[half + j]
                    sums[half + j] += bid[half + j] * wave[j] - bid[j] * wave[half + j]
    return np.asarray(sums[:half]) + 1j * np.asarray(sums[half:])


def _waves(ticks, turns):
    phases = np.outer(ticks, turns)
    return np.hstack([np.cos(phases), np.sin(phases)]).astype(np.float32)


cdef inline uint32_t cell_of(float q) noexcept nogil:
    """Where q lies in a table of σ[q]: the float's sign, its power of two and 7 binary digits."""
    cdef uint32_t digits = 0
    memcpy(&digits, &q, 4)
    return digits >> 16


def play_agents(
    const float[:, ::1] kicks, Py_ssize_t burn_in, const float[::1] start, const float[::1] means,
    float pull, const float[::1] weights, const float[::1] decays, const float[::1] choices,
):
    """σ[q] − m, [step][agent], for a batch of agents whose mean choices m are `means`.

    In a step q gains a kick, loses `pull` × (σ[q] − m), and gains the earlier values of σ[q] − m
    through exponentials with these `weights` and `decays`. The burn-in uses the last kicks.
    """
    cdef Py_ssize_t steps = kicks.shape[0], step, row
    cdef float[:, ::1] found = np.empty((steps, BATCH), np.float32)
    cdef float memory[MODES][BATCH]
    cdef float q[BATCH]
    cdef float motion[BATCH]
    cdef float halfway[BATCH]
    cdef float excess[BATCH]
    cdef float weight, decay
    cdef int k, agent
    assert kicks.shape[1] == start.shape[0] == means.shape[0] == BATCH and 0 <= burn_in <= steps
    assert weights.shape[0] == decays.shape[0] == MODES and choices.shape[0] == CELLS
    with nogil:
        for agent in range(BATCH):
            q[agent], excess[agent] = start[agent], 0
            for k in range(MODES):
                memory[k][agent] = 0
        for step in range(-burn_in, steps):
            row = step + steps if step < 0 else step
            memcpy(motion, &kicks[row, 0], sizeof(motion))
            for k in range(MODES):
                weight, decay = weights[k], decays[k]
                for agent in range(BATCH):
                    memory[k][agent] = decay * (memory[k][agent] + weight * excess[agent])
                    motion[agent] += memory[k][agent]
            # Choosing halfway through the step's motion cancels the error of first order.
            for agent in range(BATCH):
                halfway[agent] = q[agent] + <float>0.5 * (motion[agent] - pull * excess[agent])
            for agent in range(BATCH):
                excess[agent] = choices[cell_of(halfway[agent])] - means[agent]
            for agent in range(BATCH):
                q[agent] += motion[agent] - pull * excess[agent]
            memcpy(&found[row, 0], excess, sizeof(excess))
    return np.asarray(found)
