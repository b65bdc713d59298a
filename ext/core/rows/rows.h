/* The only access to the tables: the row of a history, stored or regrown.
 *
 * Regrown tables keep a few saved states of their random stream for each history. The segments of
 * a row's coins are drawn again side by side, one in each lane of a vector. A short list of logical
 * operations then makes the row from the coins, so its entries are those that would be stored.
 */
#ifndef MG_ROWS_H
#define MG_ROWS_H

#include "cpu/primitives.h"

INLINE void regrow_coins(const mg_regrowth *from, int64_t history, uint64_t *slot)
{
    const int64_t length = from->segment_words, count = from->segment_count;
    for (int64_t first = 0; first < count; first += VECTOR_WORDS) {
        const uint64_t *saved = from->saved + history * 3 * count + first;
        bitvec a = *(const bitvec *)saved, b = *(const bitvec *)(saved + count);
        bitvec c = *(const bitvec *)(saved + 2 * count), counter, drawn[VECTOR_WORDS];
        uint64_t *kept[VECTOR_WORDS];
#pragma GCC unroll 8
        for (int lane = 0; lane < VECTOR_WORDS; lane++) {
            counter[lane] = (uint64_t)from->segments[first + lane].drawn_at;
            kept[lane] = slot + from->segments[first + lane].kept_at;
        }
        counter += from->first_counter + (uint64_t)(history * from->coin_words);
        for (int64_t word = 0; word < length; word += VECTOR_WORDS) {
#pragma GCC unroll 8
            for (int k = 0; k < VECTOR_WORDS; k++)
                MG_SFC64(drawn[k], a, b, c, counter, rotate_by_24);
            transpose_words(drawn);
#pragma GCC unroll 8
            for (int lane = 0; lane < VECTOR_WORDS; lane++)
                *(bitvec *)(kept[lane] + word) = drawn[lane];
        }
    }
}

INLINE void operate(bitvec *slot, mg_operation step, int64_t stride)
{
    const bitvec *left = slot + step.left * stride, *right = slot + step.right * stride;
    bitvec *result = slot + step.result * stride;
    for (int64_t v = 0; v < stride; v++)
        result[v] = step.operator== MG_AND  ? left[v] & right[v]
                    : step.operator== MG_OR ? left[v] | right[v]
                                            : left[v] ^ right[v];
}

TARGET static void regrow_row(const mg_game *game, int64_t history, uint64_t *slot)
{
    const mg_regrowth *from = &game->rows.regrowth;
    const int64_t stride = game->words / VECTOR_WORDS;
    regrow_coins(from, history, slot);
    if (from->period)
        regrow_coins(from, history % from->period, slot + from->period_at);
    for (int64_t k = 0; k < from->operation_count; k++)
        operate((bitvec *)slot, from->operations[k], stride);
    for (int64_t at = 0; at < game->rows.row_words; at += game->words)
        for (int64_t v = live_vectors(game) - 1; v < stride; v++)
            ((bitvec *)(slot + from->row_at + at))[v] &= ((const bitvec *)from->everyone)[v];
}

/* A regrown row is to be used before another is asked for. */
INLINE const void *row_of(mg_game *game, int64_t history)
{
    mg_rows *rows = &game->rows;
    if (rows->stored)
        return rows->stored + history * rows->row_words;
    mg_regrowth *from = &rows->regrowth;
    if (from->slot_history[from->last_slot] != history)
        from->last_slot ^= from->slot_count - 1;
    uint64_t *slot = from->slots + from->last_slot * from->slot_words;
    if (from->slot_history[from->last_slot] != history)
        regrow_row(game, history, slot);
    from->slot_history[from->last_slot] = history;
    return slot + from->row_at;
}

/* The lines of memory that have not been asked for yet. */
typedef struct {
    const char *next, *end;
} prefetcher;

/* The lines that `row_of` will need for a history. Rows of doubles are left to the CPU. */
INLINE prefetcher lines_of(const mg_game *game, int64_t history)
{
    const mg_rows *rows = &game->rows;
    const int64_t words = rows->stored ? rows->row_words : 3 * rows->regrowth.segment_count;
    const uint64_t *first = (rows->stored ? rows->stored : rows->regrowth.saved) + history * words;
    return (prefetcher){(const char *)first, (const char *)(rows->layers ? first + words : first)};
}

/* The next row arrives behind the arithmetic, a line at a time. In bursts it would stall. */
INLINE void ask_for_a_line(prefetcher *ahead)
{
    if (ahead->next < ahead->end) {
        __builtin_prefetch(ahead->next);
        ahead->next += 64;
    }
}

#endif
