/* The integer kernel's valuations: bit-sliced counters, a vector of agents at a time.
 *
 * A counter K is half the lead of one strategy over a later one, rounded down to whole units.
 * Plane j holds bit j of every agent's K, so one logical instruction serves up to 512 agents.
 * The planes are, in order:
 *
 *   low     bits 0 ... L-1 of K
 *   guards  K >> L clamped to [-2, 1], in three bits; the last is the sign of K
 *   copy    the first guard as it was when last settled
 *   high    K >> L as it was when last settled, in as many planes as it needs
 *
 * A step adds to the low and guard planes only. While the moves sum to at most 2^L, a clamped
 * counter cannot reach zero, so every sign is exact. Then the counter is settled.
 */

enum { TILE = 6, UPPER_PLANES = 6 };

typedef struct {
    const char *next, *end;
} prefetcher;

/* Adds `amount` where only `first` is set, and subtracts it where only `second` is.
 * Bit j of the addend is `first` or `second` as bit j of `amount` is 1 or 0, and `second` is the
 * carry in: that makes amount, ~amount + 1, and for equal entries 0 or -1 + 1. */
INLINE void add_tile(uint64_t *counter, const uint64_t *first, const uint64_t *second,
                     int64_t amount, int64_t planes, int64_t words, prefetcher *ahead,
                     const int vectors)
{
    bitvec carry[TILE], sign[TILE];
    uint64_t bits = (uint64_t)amount;
    ptrdiff_t to_first = first - second;
    /* In these last planes nearly every amount has only sign bits, which take fewer operations. */
    int64_t lower = planes - UPPER_PLANES;
    int64_t upper = lower > 0 && !(llabs(amount) >> lower) ? UPPER_PLANES : 0;
    for (int v = 0; v < vectors; v++)
        carry[v] = ((const bitvec *)second)[v];
    for (planes -= upper; planes; planes--, counter += words, bits >>= 1) {
        const bitvec *addend = (const bitvec *)(second + (to_first & -(ptrdiff_t)(bits & 1)));
        /* The next row arrives behind this arithmetic, a line at a time. */
        if (vectors > 3 && ahead->next < ahead->end) {
            __builtin_prefetch(ahead->next);
            ahead->next += 64;
        }
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++)
            full_add((bitvec *)counter + v, addend[v], &carry[v]);
    }
    if (!upper)
        return;
    for (int v = 0; v < vectors; v++) {
        sign[v] = ((const bitvec *)(second + (to_first & -(ptrdiff_t)(amount < 0))))[v];
        carry[v] ^= sign[v]; /* from here on, the bits to turn over */
    }
#pragma GCC unroll 8
    for (int plane = 0; plane < UPPER_PLANES; plane++, counter += words)
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++) {
            bitvec before = ((bitvec *)counter)[v];
            ((bitvec *)counter)[v] = before ^ carry[v];
            carry[v] &= before ^ sign[v];
        }
}

INLINE void add_to_counter(uint64_t *counter, const uint64_t *first, const uint64_t *second,
                           int64_t amount, int64_t planes, int64_t words, prefetcher *ahead)
{
    int64_t at = 0;
#define ADD_TILE(vectors) \
    add_tile(counter + at, first + at, second + at, amount, planes, words, ahead, vectors)
    for (; at + TILE * VECTOR_WORDS <= words; at += TILE * VECTOR_WORDS)
        ADD_TILE(TILE);
    switch ((words - at) / VECTOR_WORDS) {
    case 5: ADD_TILE(5); break;
    case 4: ADD_TILE(4); break;
    case 3: ADD_TILE(3); break;
    case 2: ADD_TILE(2); break;
    case 1: ADD_TILE(1); break;
    }
#undef ADD_TILE
}

/* Carries the guards' change (-1, 0 or 1) into the high planes, and clamps the guards anew.
 * Returns the agents that have used the spare high plane. */
INLINE bitvec settle_vector(bitvec *guards, int64_t stride, int64_t high_planes)
{
    bitvec *copy = guards + MG_GUARD_PLANES * stride, *high = copy + stride;
    bitvec *top = high + (high_planes - 1) * stride;
    bitvec carry = guards[0] ^ *copy;
    bitvec fell = guards[stride] ^ *top ^ *copy;
    bitvec any = {0}, all = ~any;
    for (bitvec *plane = high; plane <= top; plane += stride) {
        bitvec before = *plane, after = before ^ carry;
        *plane = after;
        carry &= before ^ fell;
        any |= after;
        all &= after;
    }
    guards[0] = *copy = *top ^ (any & ~all);
    guards[stride] = guards[2 * stride] = *top;
    return *top ^ top[-stride];
}

TARGET static void settle(mg_game *game)
{
    int64_t words = game->words, pairs = mg_pairs(game->strategies);
    bitvec crowded = {0};
    for (int64_t pair = 0; pair < pairs; pair++) {
        bitvec *guards = (bitvec *)(mg_counter(game, pair) + game->low_planes * words);
        for (int64_t v = 0; v < words / VECTOR_WORDS; v++)
            crowded |= settle_vector(guards + v, words / VECTOR_WORDS, game->high_planes);
    }
    if (sum_words(count_bits(crowded)) && game->low_planes + game->high_planes < 64) {
        int64_t top = game->low_planes + MG_GUARD_PLANES + game->high_planes++;
        for (int64_t pair = 0; pair < pairs; pair++) {
            uint64_t *sign = mg_counter(game, pair) + top * words;
            memcpy(sign + words, sign, (size_t)words * sizeof *sign);
        }
    }
    game->travel_left = (int64_t)1 << game->low_planes;
}

INLINE uint64_t *sign_plane(const mg_game *game, int64_t pair)
{
    return mg_counter(game, pair) + (game->low_planes + MG_GUARD_PLANES - 1) * game->words;
}

INLINE void choose_by_counters(mg_game *game)
{
    int64_t words = game->words;
    for (int64_t b = 1; b < game->strategies; b++)
        for (int64_t at = 0; at < words; at += VECTOR_WORDS) {
            bitvec beats_all = ~(bitvec){0};
            for (int64_t a = 0; a < b; a++)
                beats_all &= *(bitvec *)(sign_plane(game, mg_pairs(b) + a) + at);
            *(bitvec *)(game->takes + (b - 1) * words + at) = beats_all;
        }
}

INLINE void move_counters(mg_game *game, const uint64_t *row, int64_t amount, prefetcher *ahead,
                          const int64_t strategies, const int64_t words)
{
    int64_t planes = game->low_planes + MG_GUARD_PLANES;
    do {
        int64_t piece = amount;
        if (__builtin_expect(llabs(piece) > game->travel_left, 0)) {
            settle(game);
            if (llabs(piece) > game->travel_left)
                piece = piece > 0 ? game->travel_left : -game->travel_left;
        }
        game->travel_left -= llabs(piece);
        amount -= piece;
        for (int64_t b = 1; b < strategies; b++)
            for (int64_t a = 0; a < b; a++)
                add_to_counter(mg_counter(game, mg_pairs(b) + a), row + a * words,
                               row + b * words, piece, planes, words, ahead);
    } while (__builtin_expect(amount != 0, 0));
}
