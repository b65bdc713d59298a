"""The one binding of the C code. It trusts mgframe._simulation to check what users give."""

from copy import deepcopy
from hashlib import blake2b
from operator import index
from struct import unpack

import numpy as np

from mgframe._base.errors import PluginError, blame

from core cimport (
    MG_AND, MG_ATTENDANCE, MG_BAD_HISTORY, MG_BAD_MOVE, MG_CELL_BITS, MG_CELLS, MG_COUNTER_PLANES,
    MG_DONE, MG_FIRST_OCTAVE, MG_NEWS, MG_OR, MG_PAYOFF, MG_PIECE_BITS, MG_PIECES, MG_PLACE_ERROR,
    MG_RANDOM_LANES, MG_XOR,
    mg_account_for, mg_accounts, mg_bits, mg_block, mg_external, mg_find_kernel, mg_forcing,
    mg_game, mg_group, mg_kernel, mg_learning, mg_live_words, mg_market, mg_normal, mg_operation,
    mg_payoff, mg_plane_words, mg_play, mg_read_step, mg_read_whole_leads, mg_regrowth,
    mg_renew_agent, mg_save_stream, mg_segment, mg_status, mg_stream, mg_take_valuations, mg_terms,
    mg_uniform, mg_valuations, mg_write_whole_leads, play_function,
)
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_Occurred
from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY, NAN, isfinite, lgamma, sqrt
from libc.stdint cimport int8_t, int16_t, int64_t, uint8_t, uint64_t, uintptr_t
from libc.string cimport memcpy

from mgframe.native cimport borrow_history, history_capsule, history_t, random_t

cdef enum:
    MOST_GROUPS = 64

include "random.pxi"
include "process.pxi"
include "market.pxi"
include "rows.pxi"
include "calls.pxi"
include "engine.pxi"
include "sums.pxi"

SKETCH_PIECES, PIECE_PLACES, PLACE_ERROR = MG_PIECES, 1 << MG_PIECE_BITS, MG_PLACE_ERROR
AND, OR, XOR = MG_AND, MG_OR, MG_XOR
PAYOFF, ATTENDANCE, NEWS = MG_PAYOFF, MG_ATTENDANCE, MG_NEWS
COUNTER_PLANES, RANDOM_LANES = MG_COUNTER_PLANES, MG_RANDOM_LANES


def has_kernel(str name):
    return mg_find_kernel(name.encode(), 8) != NULL


def plane_words(agents):
    """The 64-bit words in a plane of one bit an agent."""
    return mg_plane_words(agents)


def flip_grid():
    """The leads at which a table of flip chances has its nodes."""
    octave, cell = np.divmod(np.arange(MG_CELLS + 1), 1 << MG_CELL_BITS)
    return np.ldexp(1 + cell / float(1 << MG_CELL_BITS), octave + <int>MG_FIRST_OCTAVE)


cdef void *address(array) except? NULL:
    """Of a contiguous array's first entry, or NULL for None."""
    if array is None:
        return NULL
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS)
    cdef void *first = buffer.buf
    PyBuffer_Release(&buffer)
    return first


def aligned_zeros(shape, dtype):
    """Zeros that start on a cache line. NumPy puts large ones on huge pages where it can."""
    size = np.dtype(dtype).itemsize
    for length in shape:
        size *= length
    raw = np.zeros(size + 64, np.uint8)
    return np.ndarray(shape, dtype, raw, -<uintptr_t>address(raw) % 64)


def aligned_copy(array):
    copy = aligned_zeros(array.shape, array.dtype)
    copy[...] = array
    return copy
