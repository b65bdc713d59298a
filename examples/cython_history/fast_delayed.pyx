"""delayed_history.py in Cython. In this folder:

python setup.py build_ext --inplace
mgframe run --plugin fast_delayed --history fast-delayed:delay=3
"""

from libc.stdint cimport int64_t

from mgframe.native cimport borrow_random, history_capsule, history_t, push, random_t

import mgframe

cdef enum:
    RING = 1024


cdef class Queue:
    cdef history_t native
    cdef random_t *rng
    cdef object rng_owner
    cdef int memory
    cdef unsigned delay, now
    cdef double bids[RING]

    def __init__(self, memory, rng, delay):
        self.memory, self.delay = memory, delay
        self.rng_owner, self.rng = rng, borrow_random(rng)
        self.native = history_t(next_history, <void *>self)

    @property
    def capsule(self):
        return history_capsule(&self.native)


cdef int64_t next_history(void *state, int64_t history, double bid) noexcept nogil:
    cdef double *bids = (<Queue>state).bids
    (<Queue>state).now += 1
    bids[(<Queue>state).now % RING] = bid
    bid = bids[((<Queue>state).now - (<Queue>state).delay) % RING]
    return push(history, bid, (<Queue>state).memory, (<Queue>state).rng)


class FastDelayed(mgframe.History):
    """The agents learn each bid some steps late."""

    delay: int = mgframe.parameter(1, "the steps that news takes", minimum=0, maximum=1000)

    def start(self, history):
        return Queue(self.memory, self.rng, self.delay)


@mgframe.hookimpl
def mgframe_components():
    return [FastDelayed]
