# core/game.h and random/random.h, as Cython sees them.
from libc.stdint cimport int16_t, int64_t, uint8_t, uint64_t


cdef extern from "core/game.h" nogil:
    enum:
        MG_COUNTER_PLANES, MG_CELL_BITS, MG_FIRST_OCTAVE, MG_CELLS
        MG_RANDOM_LANES, MG_PIECES, MG_PIECE_BITS, MG_PLACE_ERROR

    # Cython turns these four structs into dicts and back, so they list every member.
    ctypedef struct mg_sketch:
        int16_t start[8]
        int16_t drop[8]
        int16_t margin
        double scale, drift_scale

    ctypedef struct mg_stream:
        uint64_t a, b, c, counter
        double spare_normal
        int has_spare

    ctypedef struct mg_terms:
        double scale, keep, reward, interest, denominator
        int64_t lag, every

    ctypedef struct mg_state:
        int64_t history, previous_history, batch_steps, batch_histories
        int64_t tie_planes, low_planes, high_planes, travel_left, moves_since_settling
        double remainder, drift_left
        mg_stream noise, held_noise
        uint64_t lanes[4][8]
        uint64_t held_lanes[4][8]

    uint64_t mg_bits(mg_stream *stream)
    double mg_uniform(mg_stream *stream)
    double mg_normal(mg_stream *stream)

    ctypedef struct mg_game:
        int64_t agents, strategies, histories, words, layers, groups
        double root_agents
        const double *bids_by_ups
        mg_terms terms
        mg_state now
        const uint64_t *bit_tables
        const double *real_tables
        const uint64_t *members
        const int64_t *group_sizes
        const int64_t *group_spans
        int64_t (*next_history)(void *state, int64_t history, double bid) noexcept nogil
        void *history_state
        double (*call_payoff)(void *python, double bid) noexcept nogil
        int (*call_rule)(void *python, int64_t history, double bid) noexcept nogil
        void *python
        uint64_t *beats
        uint64_t *counters
        double *leads
        const uint64_t *majority
        const uint64_t *all_but_last
        uint64_t *turned
        uint64_t *played
        double *batch_moves
        uint8_t *batch_listed
        int64_t *batch_list
        double flip_chance
        const double *log_factorials
        void *row_counts
        const double *flip_nodes
        mg_sketch sketch
        int16_t *drifts
        int16_t *places

    ctypedef struct mg_outside:
        double external_bid, external_sum, field
        const double *external_bids
        const double *moves
        const double *fields

    ctypedef struct mg_block:
        int64_t steps
        mg_outside outside
        double *bids
        int64_t *histories
        double *group_bids
        int64_t bad_history

    ctypedef enum mg_status:
        MG_DONE, MG_BAD_HISTORY, MG_BAD_MOVE

    ctypedef struct mg_kernel:
        mg_status (*play)(mg_game *game, mg_block *block) noexcept nogil
        void (*choose)(mg_game *game) noexcept nogil

    const mg_kernel *mg_find_kernel(const char *name, int64_t words)
    void mg_write_counters(mg_game *game, const int64_t *values)
    void mg_read_counter(const mg_game *game, int64_t strategy, int64_t *values)
    void mg_read_step(const mg_game *game, int64_t history, double *entries, int64_t *played)
    int mg_take_valuations(mg_game *game, const double *valuations, double unit)
    int64_t mg_plane_words(int64_t agents)
    int64_t mg_live_words(const mg_game *game)
