/* Variates from the raw bits of SFC64, so that no library upgrade changes a result. */
#ifndef MG_RANDOM_H
#define MG_RANDOM_H

#include <stdint.h>

/* So many generators run side by side in vectors. */
enum { MG_RANDOM_LANES = 8 };

typedef struct {
    uint64_t a, b, c, counter;
    double spare_normal;
    int has_spare;
} mg_stream;

#define MG_ROTATE_BY_24(x) ((x) << 24 | (x) >> 40)

/* A macro, because it also steps vectors of generators. */
#define MG_SFC64(out, a, b, c, counter, rotate)                                                    \
    do {                                                                                           \
        (out) = (a) + (b) + (counter);                                                             \
        (counter) += 1;                                                                            \
        (a) = (b) ^ ((b) >> 11);                                                                   \
        (b) = (c) + ((c) << 3);                                                                    \
        (c) = rotate(c) + (out);                                                                   \
    } while (0)

static inline uint64_t mg_bits(mg_stream *stream)
{
    uint64_t bits;
    MG_SFC64(bits, stream->a, stream->b, stream->c, stream->counter, MG_ROTATE_BY_24);
    return bits;
}

static inline double mg_uniform(mg_stream *stream)
{
    return (double)(int64_t)(mg_bits(stream) >> 11) * 0x1p-53;
}

double mg_normal(mg_stream *stream);

/* Needs 0 < chance <= 1/2 and log k! for k = 0 ... trials. */
int64_t mg_binomial(mg_stream *stream, int64_t trials, double chance, const double *log_factorials);

#endif
