/* The look-up tables, stored or regrown. rows.h reads them. */
#ifndef MG_ROWS_TYPES_H
#define MG_ROWS_TYPES_H

#include "random/random.h"

typedef enum { MG_AND, MG_OR, MG_XOR } mg_operator;

/* One plane from two others. All three are given by their number in a slot. */
typedef struct {
    int64_t operator, result, left, right;
} mg_operation;

/* A stretch of a history's coins: its first word among them, and where it goes in a slot. */
typedef struct {
    int64_t drawn_at, kept_at;
} mg_segment;

/* A history's coins are `coin_words` consecutive words of the tables' random stream. They are
 * covered by segments of one length, and the stream's state is saved at the start of each. */
typedef struct {
    int64_t coin_words, segment_words, segment_count; /* the last two are whole vectors */
    const mg_segment *segments;
    const uint64_t *saved; /* [history][a, b and c of the stream][segment] */
    uint64_t first_counter;
    /* If it is not 0, the coins of the history modulo this are regrown too, from a later word on.
     */
    int64_t period, period_at;
    const mg_operation *operations;
    int64_t operation_count;
    const uint64_t *everyone; /* a plane of all the agents */
    /* One or two slots: planes of coins, constants and results, among which the row lies. */
    uint64_t *slots;
    int64_t slot_count, slot_words, row_at;
    int64_t slot_history[2], last_slot;
} mg_regrowth;

typedef struct {
    /* Entries of +-1 are one layer of bits. Entries of 0 and +-1 are the mean of two such layers.
     * With no layers they are doubles. */
    int64_t layers, row_words;
    /* [history][layer][strategy][words], or [history][strategy][padded agents], or NULL. */
    uint64_t *stored;
    mg_regrowth regrowth;
} mg_rows;

/* Saves the stream for so many histories, and leaves it at the start of the next. */
void mg_save_stream(mg_stream *stream, int64_t histories, int64_t coin_words,
                    const mg_segment *segments, int64_t segment_count, uint64_t *saved);

#endif
