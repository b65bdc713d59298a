# game.h and random.h, as Cython sees them.
from libc.stdint cimport int16_t, int64_t, uint64_t


cdef extern from "game.h" nogil:
    enum:
        MG_COUNTER_PLANES, MG_NARROW_WORDS, MG_CELL_BITS, MG_FIRST_OCTAVE, MG_CELLS
        MG_RANDOM_LANES, MG_PIECES, MG_PIECE_BITS, MG_PLACE_ERROR

    ctypedef struct mg_sketch:
        int16_t start[8]
        int16_t drop[8]
        int16_t margin
        double scale, drift_scale

    ctypedef struct mg_stream:
        uint64_t a, b, c, counter

    uint64_t mg_bits(mg_stream *stream)
    double mg_uniform(mg_stream *stream)
    double mg_normal(mg_stream *stream)

    ctypedef struct mg_game:
        int64_t agents, strategies, histories, words
        double root_agents
        const double *bids_by_ups
        const uint64_t *bit_tables
        const double *real_tables
        int64_t groups
        const uint64_t *members
        const int64_t *group_sizes
        int64_t history
        int64_t (*next_history)(void *state, int64_t history, double bid) noexcept nogil
        void *history_state
        const double *moves
        double (*move)(void *state, double bid) noexcept nogil
        void *move_state
        uint64_t *takes
        uint64_t *counters
        int64_t low_planes
        double *leads
        double flip_chance
        const double *log_factorials
        void *row_counts
        const double *flip_nodes
        mg_sketch sketch
        int16_t *drifts
        int16_t *places
        mg_stream noise
        uint64_t lanes[4][8]

    ctypedef struct mg_block:
        int64_t steps
        const double *external_bids
        const double *field
        double *bids
        int64_t *histories
        double *group_bids
        int64_t bad_history

    ctypedef enum mg_status:
        MG_DONE, MG_BAD_HISTORY, MG_BAD_MOVE

    ctypedef struct mg_kernel:
        mg_status (*play)(mg_game *game, mg_block *block) noexcept nogil
        void (*choose)(mg_game *game) noexcept nogil
        void (*settle)(mg_game *game) noexcept nogil

    const mg_kernel *mg_find_kernel(const char *name, int64_t words)
    void mg_write_counters(mg_game *game, const int64_t *values)
    void mg_read_counter(const mg_game *game, int64_t pair, int64_t *values)
    int64_t mg_pairs(int64_t strategies)
    int64_t mg_live_words(const mg_game *game)
