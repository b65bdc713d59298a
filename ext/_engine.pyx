"""The one binding of the C kernels. It trusts mgframe._simulation to check what users give."""

from hashlib import blake2b
from operator import index
from struct import unpack

import numpy as np

from mgframe._base.errors import PluginError, blame

from cpython.pycapsule cimport PyCapsule_New
from kernels cimport (
    MG_BAD_HISTORY, MG_CELL_BITS, MG_CELLS, MG_COUNTER_PLANES, MG_DONE, MG_FIRST_OCTAVE,
    MG_NARROW_WORDS, MG_PIECE_BITS, MG_PIECES, MG_PLACE_ERROR, MG_RANDOM_LANES, mg_bits, mg_block,
    mg_find_kernel, mg_game, mg_kernel, mg_live_words, mg_normal, mg_pairs, mg_read_counter,
    mg_status, mg_stream, mg_uniform, mg_write_counters,
)
from libc.math cimport NAN, lgamma, sqrt
from libc.stdint cimport int16_t, int64_t, uint64_t, uintptr_t
from libc.string cimport memcpy

from mgframe.native cimport borrow_history, history_capsule, history_t, random_t

include "random.pxi"
include "process.pxi"

COUNTER_PLANES = MG_COUNTER_PLANES
SKETCH_PIECES, PIECE_PLACES, PLACE_ERROR = MG_PIECES, 1 << MG_PIECE_BITS, MG_PLACE_ERROR


def has_kernel(str name):
    return mg_find_kernel(name.encode(), 8) != NULL


def plane_words(agents):
    """The 64-bit words in a plane of one bit an agent."""
    return MG_NARROW_WORDS if agents <= 64 * MG_NARROW_WORDS else (agents + 511) // 512 * 8


def flip_grid():
    """The leads at which a table of flip chances has its nodes."""
    octave, cell = np.divmod(np.arange(MG_CELLS + 1), 1 << MG_CELL_BITS)
    return np.ldexp(1 + cell / float(1 << MG_CELL_BITS), octave + <int>MG_FIRST_OCTAVE)


cdef void *address(array):
    cdef const unsigned char[::1] raw = array.reshape(-1).view(np.uint8)
    return <void *>&raw[0]


def aligned_zeros(shape, dtype):
    """Zeros that start on a cache line. NumPy puts large ones on huge pages where it can."""
    size = np.dtype(dtype).itemsize
    for length in shape:
        size *= length
    raw = np.zeros(size + 64, np.uint8)
    start = -<uintptr_t>address(raw) % 64
    return raw[start:start + size].view(dtype).reshape(shape)


def count_visits(
    const int64_t[::1] histories, const double[::1] bids, int64_t[::1] visits, double[::1] bid_sums
):
    cdef Py_ssize_t step
    with nogil:
        for step in range(histories.shape[0]):
            visits[histories[step]] += 1
            bid_sums[histories[step]] += bids[step]


cdef double call_python_move(void *state, double bid) noexcept nogil:
    with gil:
        return (<Engine>state).call_move(bid)


cdef class Engine:
    """A game in the kernels' units. Set the payoff and noise, then the valuations, then play."""

    cdef mg_game game
    cdef const mg_kernel *kernel
    cdef HistoryProcess process
    cdef object move, move_error
    cdef list arrays
    cdef double[:, ::1] offsets
    cdef int64_t[::1] scratch

    def __cinit__(self, str kernel, agents, tables, members, HistoryProcess process not None):
        self.arrays, self.process = [], process
        cdef mg_game *game = &self.game
        game.agents, game.words, game.root_agents = agents, plane_words(agents), sqrt(agents)
        game.histories, game.strategies = tables.shape[:2]
        self.kernel = mg_find_kernel(kernel.encode(), game.words)
        if self.kernel == NULL:
            raise ValueError(f"this CPU lacks the kernel {kernel!r}")
        if tables.dtype == np.uint64:
            game.bit_tables = <uint64_t *>self.keep(tables)
            sums = np.arange(-agents, agents + 1, 2)
            game.bids_by_ups = <double *>self.keep(sums / game.root_agents)
        else:
            game.real_tables = <double *>self.keep(tables)
        game.groups, game.members = len(members), <uint64_t *>self.keep(members)
        game.group_sizes = <int64_t *>self.keep(np.bitwise_count(members).sum(1, np.int64))
        game.takes = <uint64_t *>self.keep(aligned_zeros((game.strategies, game.words), np.uint64))
        game.history = process.history
        game.next_history, game.history_state = process.native.next, process.native.state

    cdef void *keep(self, array) except NULL:
        self.arrays.append(array)
        return address(array)

    def set_payoff(self, moves, move):
        """`moves` is by the sum of bids + N, or None; `move` gives it for any other bid."""
        if moves is not None:
            self.game.moves = <double *>self.keep(moves)
        self.move = move
        self.game.move, self.game.move_state = call_python_move, <void *>self

    cdef double call_move(self, double bid) noexcept:
        try:
            return self.move(bid)
        except BaseException as error:
            self.move_error = error
            return NAN

    def set_flip_chance(self, double chance, Random rng not None):
        cdef double[::1] logs = np.empty(self.game.agents + 1)
        cdef Py_ssize_t k
        for k in range(logs.shape[0]):
            logs[k] = lgamma(k + 1)
        self.game.log_factorials = <double *>self.keep(np.asarray(logs))
        counts = np.zeros((self.game.histories, self.game.groups, 2), np.int32)
        self.game.row_counts = self.keep(counts)
        self.game.flip_chance, self.game.noise = chance, rng.stream

    def set_flip_table(self, nodes, sketch, Random rng not None):
        self.game.flip_nodes = <double *>self.keep(nodes)
        self.game.sketch = sketch
        self.game.drifts = <int16_t *>self.keep(aligned_zeros((64 * self.game.words,), np.int16))
        self.game.places = <int16_t *>self.keep(aligned_zeros((64 * self.game.words,), np.int16))
        lanes = rng.bits((4, MG_RANDOM_LANES))
        memcpy(self.game.lanes, address(lanes), sizeof(self.game.lanes))
        self.game.noise = rng.stream

    def use_counters(self, values, offsets, low_planes):
        """Start the integer kernel. A lead is its counter plus its offset."""
        cdef mg_game *game = &self.game
        shape = (mg_pairs(game.strategies) + 1, MG_COUNTER_PLANES, game.words)
        game.counters = <uint64_t *>self.keep(aligned_zeros(shape, np.uint64))
        game.low_planes, self.offsets = low_planes, offsets
        self.scratch = np.empty(64 * game.words, np.int64)
        if values.size:
            mg_write_counters(game, <int64_t *>address(values))
        self.kernel.settle(game)
        self.kernel.choose(game)

    def use_leads(self, leads):
        """Start the general kernel, or hand over to it."""
        cdef mg_game *game = &self.game
        padded = aligned_zeros((game.strategies, 64 * mg_live_words(game)), float)
        padded[:game.strategies - 1, :game.agents] = leads
        padded[:, game.agents:] = 1e30  # at a lead of 0, noise would take its slow path
        game.leads, game.counters = <double *>self.keep(padded), NULL
        self.kernel.choose(game)

    @property
    def on_counters(self):
        return self.game.counters != NULL

    def leads(self):
        """Half the lead of the first strategy over each other one: [strategy - 1][agent]."""
        leads = np.empty((self.game.strategies - 1, self.game.agents))
        self.read_leads(leads)
        return leads

    cdef void read_leads(self, double[:, ::1] out) noexcept nogil:
        cdef mg_game *game = &self.game
        cdef Py_ssize_t row, agent
        if game.counters:
            self.kernel.settle(game)
        for row in range(game.strategies - 1):
            if game.counters:
                mg_read_counter(game, mg_pairs(row + 1), &self.scratch[0])
                for agent in range(game.agents):
                    out[row, agent] = self.scratch[agent] + self.offsets[row, agent]
            else:
                memcpy(&out[row, 0], game.leads + row * 64 * mg_live_words(game), 8 * game.agents)
        if game.drifts:
            for agent in range(game.agents):
                out[0, agent] += game.drifts[agent] / game.sketch.drift_scale

    def play(
        self, double[::1] bids, int64_t[::1] histories, double[:, ::1] group_bids,
        const double[::1] external_bids, const double[::1] field,
        const int64_t[::1] snapshot_steps, double[:, :, ::1] snapshots,
    ):
        """Fill the arrays. A snapshot holds the leads just before its step."""
        cdef mg_block block
        block.steps, block.bids, block.histories = bids.shape[0], &bids[0], &histories[0]
        block.external_bids = NULL if external_bids is None else <double *>&external_bids[0]
        block.field = NULL if field is None else <double *>&field[0]
        block.group_bids = NULL if group_bids is None else &group_bids[0, 0]
        cdef mg_status status
        if self.process.method is None:
            with nogil:
                status = self.play_block(&block, snapshot_steps, snapshots)
        else:
            # Taking the GIL anew at every step would cost more than the step.
            status = self.play_block(&block, snapshot_steps, snapshots)
        if status == MG_BAD_HISTORY:
            self.process.fail(block.bad_history)
        if status != MG_DONE:
            raise self.move_error or OverflowError("the bids have overflowed")

    cdef mg_status play_block(
        self, mg_block *block, const int64_t[::1] snapshot_steps, double[:, :, ::1] snapshots
    ) noexcept nogil:
        cdef int64_t total = block.steps, done = 0
        cdef Py_ssize_t k, count = snapshot_steps.shape[0]
        cdef mg_status status
        for k in range(count + 1):
            block.steps = (snapshot_steps[k] if k < count else total) - done
            status = self.kernel.play(&self.game, block)
            if status != MG_DONE:
                return status
            done += block.steps
            block.bids += block.steps
            block.histories += block.steps
            if block.external_bids:
                block.external_bids += block.steps
            if block.group_bids:
                block.group_bids += block.steps * self.game.groups
            if k < count:
                self.read_leads(snapshots[k])
        return MG_DONE
