"""The built-in history models, against the same native interface as anyone's."""

from libc.math cimport M_SQRT1_2, erfc
from libc.stdint cimport int64_t, uint64_t

from mgframe.native cimport borrow_random, history_capsule, history_t, push_modulo, random_t

cdef enum:
    RING = 64


cdef class Stream:
    cdef history_t native
    cdef random_t *rng
    cdef object rng_owner
    cdef int64_t histories
    # The bits that a history takes: M, if there are 2^M of them.
    cdef int memory

    def __init__(self, histories, rng):
        self.histories, self.memory = histories, max(1, int(histories - 1).bit_length())
        self.rng_owner, self.rng = rng, borrow_random(rng)
        self.native.state = <void *>self

    @property
    def capsule(self):
        return history_capsule(&self.native)


cdef class Shifting(Stream):
    """Each step shifts in sgn(real × A + fake × a unit Gaussian)."""

    cdef double real, fake

    def __init__(self, histories, rng, double real, double fake):
        super().__init__(histories, rng)
        self.real, self.fake = real, fake
        self.native.next = next_true if fake == 0 else next_random if real == 0 else next_blurred

    def __reduce__(self):
        return Shifting, (self.histories, self.rng_owner, self.real, self.fake)


cdef int64_t next_true(void *state, int64_t history, double bid) noexcept nogil:
    return push_modulo(history, bid, (<Stream>state).histories, (<Stream>state).rng)


cdef int64_t next_random(void *state, int64_t history, double bid) noexcept nogil:
    return push_modulo(history, 0, (<Stream>state).histories, (<Stream>state).rng)


cdef int64_t next_blurred(void *state, int64_t history, double bid) noexcept nogil:
    cdef random_t *rng = (<Stream>state).rng
    cdef double fake = (<Shifting>state).fake * rng.normal(rng.state)
    return push_modulo(history, (<Shifting>state).real * bid + fake, (<Stream>state).histories, rng)


cdef class Redrawn(Stream):
    """Each step draws every entry anew as sgn(real × its bid + fake × a unit Gaussian)."""

    cdef double sharpness
    # 2^32 times the chance that a past bid is read as positive, in a ring.
    cdef uint64_t up_chances[RING]
    cdef unsigned latest

    def __init__(self, histories, rng, double real, double fake, int64_t history):
        super().__init__(histories, rng)
        self.sharpness = real / fake
        self.native.next = next_unrelated if self.sharpness == 0 else next_redrawn
        # The bids before the first step are taken to be ±1, as the first history has them.
        for age in range(self.memory):
            self.up_chances[age] = up_chance(self.sharpness * (2 * (history >> age & 1) - 1))

    def __reduce__(self):
        arguments = self.histories, self.rng_owner, self.sharpness, 1, 0
        return Redrawn, arguments, (self.up_chances, self.latest)

    def __setstate__(self, state):
        chances, self.latest = state
        for age in range(RING):
            self.up_chances[age] = chances[age]


cdef inline uint64_t up_chance(double mean) noexcept nogil:
    return <int64_t>(2147483648.0 * erfc(-mean * M_SQRT1_2) + 0.5)


cdef int64_t next_unrelated(void *state, int64_t history, double bid) noexcept nogil:
    cdef random_t *rng = (<Stream>state).rng
    # Drawing again until it is in range leaves every history equally likely.
    while True:
        history = rng.bits(rng.state) >> (64 - (<Stream>state).memory)
        if history < (<Stream>state).histories:
            return history


cdef int64_t next_redrawn(void *state, int64_t history, double bid) noexcept nogil:
    cdef random_t *rng = (<Stream>state).rng
    cdef uint64_t *chances = (<Redrawn>state).up_chances
    cdef unsigned latest = ((<Redrawn>state).latest + RING - 1) % RING
    cdef uint64_t bits = 0, seen = 0
    cdef int age
    (<Redrawn>state).latest = latest
    chances[latest] = up_chance((<Redrawn>state).sharpness * bid if bid != 0 else 0)
    for age in range((<Stream>state).memory - 1, -1, -1):
        bits = rng.bits(rng.state) if ((<Stream>state).memory - age) & 1 else bits << 32
        seen = 2 * seen + (bits >> 32 < chances[(latest + age) % RING])
    return seen


cdef class Counting(Stream):
    """Each step adds 1 to the history, modulo p."""

    def __init__(self, histories, rng):
        super().__init__(histories, rng)
        self.native.next = next_in_turn

    def __reduce__(self):
        return Counting, (self.histories, self.rng_owner)


cdef int64_t next_in_turn(void *state, int64_t history, double bid) noexcept nogil:
    return history + 1 if history + 1 < (<Stream>state).histories else 0
