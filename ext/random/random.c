#include "random/random.h"

#include <math.h>

/* Marsaglia's polar method. */
double mg_normal(mg_stream *stream)
{
    if (stream->has_spare) {
        stream->has_spare = 0;
        return stream->spare_normal;
    }
    double x, y, square;
    do {
        x = 2 * mg_uniform(stream) - 1;
        y = 2 * mg_uniform(stream) - 1;
        square = x * x + y * y;
    } while (square >= 1 || square == 0);
    double scale = sqrt(-2 * log(square) / square);
    stream->spare_normal = y * scale;
    stream->has_spare = 1;
    return x * scale;
}

static int64_t binomial_by_inversion(mg_stream *stream, int64_t trials, double chance)
{
    double odds = chance / (1 - chance);
    double mass = exp((double)trials * log1p(-chance));
    double left = mg_uniform(stream);
    int64_t successes = 0;
    while (left >= mass && mass > 0 && successes < trials) {
        left -= mass;
        mass *= odds * (double)(trials - successes) / (double)(successes + 1);
        successes++;
    }
    return successes;
}

/* Hoermann's transformed rejection with squeeze (BTRS), exact for a mean of 10 or more. */
int64_t mg_binomial(mg_stream *stream, int64_t trials, double chance, const double *log_factorials)
{
    double mean = (double)trials * chance;
    if (mean < 10)
        return binomial_by_inversion(stream, trials, chance);

    double deviation = sqrt(mean * (1 - chance));
    double b = 1.15 + 2.53 * deviation;
    double a = -0.0873 + 0.0248 * b + 0.01 * chance;
    for (;;) {
        double u = mg_uniform(stream) - 0.5, v = mg_uniform(stream);
        double edge = 0.5 - fabs(u);
        double candidate = (2 * a / edge + b) * u + mean + 0.5;
        if (!(candidate >= 0 && candidate < (double)(trials + 1)))
            continue;
        int64_t k = (int64_t)candidate;
        if (edge >= 0.07 && v * b <= 0.92 * b - 4.2)
            return k;
        int64_t mode = (int64_t)(mean + chance);
        double hat = (2.83 + 5.1 / b) * deviation / (a / (edge * edge) + b);
        double log_ratio = log_factorials[mode] + log_factorials[trials - mode] -
                           log_factorials[k] - log_factorials[trials - k] +
                           (double)(k - mode) * log(chance / (1 - chance));
        if (log(v * hat) <= log_ratio)
            return k;
    }
}
