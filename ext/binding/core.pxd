# core/game.h and the headers that it includes, as Cython sees them.
from libc.stdint cimport int8_t, int16_t, int64_t, uint8_t, uint64_t


cdef extern from "core/market.h" nogil:
    enum:
        MG_PAYOFF, MG_ATTENDANCE, MG_NEWS

    ctypedef struct mg_accounts:
        double *whole_gains
        double *other_gains
        double *wins

    ctypedef struct mg_market

    ctypedef struct mg_group:
        double (*bid)(mg_group *group, int64_t history, double *shares) noexcept nogil
        int (*learn)(mg_group *group, mg_market *market) noexcept nogil
        void *state
        int64_t history_mask, column
        mg_accounts accounts

    ctypedef struct mg_payoff:
        int linear, by_sign
        int64_t rows
        double *known
        double (*ask)(void *owner, double bid) noexcept nogil
        void *owner

    ctypedef struct mg_outcome:
        int64_t history
        double bid

    ctypedef struct mg_market:
        int64_t agents, histories, history, group_count
        double root_agents
        mg_group **groups
        int64_t (*next_history)(void *state, int64_t history, double bid) noexcept nogil
        void *history_state
        mg_payoff payoff
        mg_outcome now
        double *news
        int listens, keeps_accounts
        int64_t failed, bad_history

    ctypedef struct mg_external:
        double in_sum, bid, scaled
        const double *bids
        const double *scaled_bids
        int recorded
        double usual

    ctypedef struct mg_block:
        int64_t steps
        mg_external external
        double *bids
        int64_t *histories
        double *group_bids
        int64_t columns
        int by_subgroup

    ctypedef enum mg_status:
        MG_DONE, MG_BAD_BID, MG_BAD_HISTORY, MG_BAD_MOVE

    mg_status mg_play(mg_market *market, mg_block *block)
    void mg_account_for(
        mg_accounts *accounts, const mg_outcome *now, const double *bids, int64_t agents
    )


ctypedef mg_status (*play_function)(mg_market *market, mg_block *block) noexcept nogil


cdef extern from "core/game.h" nogil:
    enum:
        MG_COUNTER_PLANES, MG_CELL_BITS, MG_FIRST_OCTAVE, MG_CELLS
        MG_RANDOM_LANES, MG_PIECES, MG_PIECE_BITS, MG_PLACE_ERROR, MG_AND, MG_OR, MG_XOR

    # Cython turns the structs down to mg_state into dicts and back, so they list every member.
    ctypedef struct mg_sketch:
        int16_t start[8]
        int16_t drop[8]
        int16_t margin
        double scale, increment_scale

    ctypedef struct mg_stream:
        uint64_t a, b, c, counter
        double spare_normal
        int has_spare

    ctypedef struct mg_terms:
        double scale, keep, reward, interest, denominator
        int64_t lag, every, horizon, renewal

    ctypedef struct mg_learning_state:
        int64_t steps, previous_history, batch_histories
        double remainder

    ctypedef struct mg_valuations_state:
        int64_t tie_planes, travel_left, low_planes, high_planes, moves_since_carrying
        double travelled, increments_left

    ctypedef struct mg_choice_state:
        int64_t holding
        mg_stream noise, held_noise, who_erred
        uint64_t lanes[4][8]
        uint64_t held_lanes[4][8]

    ctypedef struct mg_state:
        int64_t history
        mg_learning_state learning
        mg_valuations_state valuations
        mg_choice_state choice

    uint64_t mg_bits(mg_stream *stream)
    double mg_uniform(mg_stream *stream)
    double mg_normal(mg_stream *stream)

    ctypedef struct mg_segment:
        pass

    ctypedef struct mg_operation:
        pass

    ctypedef struct mg_regrowth:
        int64_t coin_words, segment_words, segment_count, period, period_at, operation_count
        const mg_segment *segments
        const mg_operation *operations
        const uint64_t *saved
        const uint64_t *everyone
        uint64_t first_counter
        uint64_t *slots
        int64_t slot_count, slot_words, row_at, last_slot
        int64_t slot_history[2]

    ctypedef struct mg_rows:
        int64_t layers, row_words
        uint64_t *stored
        mg_regrowth regrowth

    ctypedef struct mg_subgroups:
        int64_t count
        const uint64_t *members
        const int64_t *sizes
        const int64_t *spans

    ctypedef struct mg_valuations:
        uint64_t *counters
        int16_t *near
        int64_t *far
        int64_t lanes
        double *leads
        int16_t *increments

    ctypedef struct mg_choice:
        uint64_t *beats
        double flip_chance, halvings
        const double *log_factorials
        void *row_counts
        const double *flip_nodes
        mg_sketch sketch
        int16_t *places

    ctypedef struct mg_learning:
        mg_terms terms
        const uint64_t *majority
        const uint64_t *all_but_last
        uint64_t *turned
        uint64_t *played
        double *batch_moves
        uint8_t *batch_listed
        int64_t *batch_list
        int64_t *past_histories
        double *past_moves
        double *gains
        int16_t *recent_gains

    ctypedef struct mg_calls:
        int (*rule)(void *owner, int64_t history, double bid) noexcept nogil
        int (*renew)(void *owner) noexcept nogil
        int (*leave_whole_leads)(void *owner) noexcept nogil
        void *owner

    ctypedef struct mg_forcing:
        const double *moves
        double external_bid, field
        const double *fields

    ctypedef struct mg_accounting:
        int16_t *recent_gains
        int16_t *recent_wins
        uint64_t *erred

    ctypedef struct mg_game:
        int64_t agents, strategies, histories, words
        double root_agents, move_of_payoff, largest_whole_move
        const double *bids_by_ups
        mg_rows rows
        mg_subgroups subgroups
        mg_valuations valuations
        mg_choice choice
        mg_learning learning
        mg_accounting accounting
        mg_forcing forcing
        mg_calls calls
        mg_state now

    ctypedef struct mg_kernel:
        double (*bid)(mg_group *group, int64_t history, double *shares) noexcept nogil
        int (*learn)(mg_group *group, mg_market *market) noexcept nogil
        double (*standard_bid)(mg_group *group, int64_t history, double *shares) noexcept nogil
        int (*standard_learn)(mg_group *group, mg_market *market) noexcept nogil
        play_function play_alone
        play_function play_standard_game
        void (*settle)(mg_group *group) noexcept nogil
        void (*choose)(mg_game *game) noexcept nogil
        const void *(*row)(mg_game *game, int64_t history) noexcept nogil
        int64_t vector_words

    const mg_kernel *mg_find_kernel(const char *name, int64_t words)
    void mg_save_stream(
        mg_stream *stream, int64_t histories, int64_t coin_words, const mg_segment *segments,
        int64_t segment_count, uint64_t *saved,
    )
    void mg_write_whole_leads(mg_game *game, const int64_t *values)
    void mg_read_whole_leads(const mg_game *game, int64_t strategy, int64_t *values)
    void mg_read_step(const mg_game *game, const void *row, double *entries, int64_t *played)
    int mg_take_valuations(mg_game *game, const double *valuations, double unit)
    void mg_renew_agent(mg_game *game, int64_t agent, const int8_t *entries)
    int64_t mg_plane_words(int64_t agents)
    int64_t mg_live_words(const mg_game *game)
