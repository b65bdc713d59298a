/* The vector types of a kernel: a `bitvec` is VECTOR_WORDS words of a plane, and a `realvec` is
 * LANES doubles, in whose room a `singlevec` has twice as many floats. They are the compiler's own,
 * so operators work on them. A CPU's header defines those two numbers first, and TARGET, which lets
 * a function use its instructions. */
#ifndef MG_VECTORS_H
#define MG_VECTORS_H

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/game.h"

#ifndef TARGET /* the portable kernel's */
#define TARGET
#define VECTOR_WORDS 2
#define LANES 2
#endif

#define INLINE TARGET static inline __attribute__((always_inline))

typedef uint64_t bitvec __attribute__((vector_size(8 * VECTOR_WORDS), aligned(8 * VECTOR_WORDS)));
typedef double realvec __attribute__((vector_size(8 * LANES), aligned(8 * LANES)));
typedef uint64_t realbits __attribute__((vector_size(8 * LANES), aligned(8 * LANES), may_alias));
typedef float singlevec __attribute__((vector_size(8 * LANES)));
typedef uint32_t singlebits __attribute__((vector_size(8 * LANES)));
typedef int16_t shortvec
    __attribute__((vector_size(8 * VECTOR_WORDS), aligned(8 * VECTOR_WORDS), may_alias));
typedef uint16_t halfword __attribute__((may_alias));

INLINE int64_t plane_words(const mg_game *game)
{
#ifdef MG_NARROW
    (void)game;
    return MG_NARROW_WORDS;
#else
    return game->words;
#endif
}

/* The vectors of a plane that hold any agents. */
INLINE int64_t live_vectors(const mg_game *game)
{
#ifdef MG_NARROW
    (void)game;
    return 1;
#else
    return (int64_t)((uint64_t)(game->agents + 64 * VECTOR_WORDS - 1) / (64 * VECTOR_WORDS));
#endif
}

INLINE int64_t sum_words(bitvec words)
{
    uint64_t sum = 0;
    for (int i = 0; i < VECTOR_WORDS; i++)
        sum += words[i];
    return (int64_t)sum;
}

INLINE unsigned lane_bits(uint64_t word, int vector)
{
    return word >> LANES * vector & ((1u << LANES) - 1);
}

enum { SHORT_LANES = 4 * VECTOR_WORDS };
enum { STRETCH_WORDS = 32, LAST_PLACE = (MG_PIECES - 1) << MG_PIECE_BITS };

/* In units of 2^-16. */
INLINE int16_t places_per_increment(const mg_sketch *sketch)
{
    return (int16_t)(65536 * sketch->scale / sketch->increment_scale);
}

/* One bit for each of a stretch of agents: by the sketch of their flip chance they play the second
 * strategy, or their draw is too close to the sketch to tell. */
typedef struct {
    uint64_t second[STRETCH_WORDS], close[STRETCH_WORDS];
} verdicts;

#endif
