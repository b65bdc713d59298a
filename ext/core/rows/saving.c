/* Runs through the tables' random stream once, and keeps what rows.h needs to regrow any row. */
#include "core/rows/types.h"

void mg_save_stream(mg_stream *stream, int64_t histories, int64_t coin_words,
                    const mg_segment *segments, int64_t segment_count, uint64_t *saved)
{
    mg_stream now = *stream;
    for (int64_t history = 0; history < histories; history++, saved += 3 * segment_count) {
        int64_t word = 0;
        for (int64_t k = 0; k < segment_count; k++) {
            for (; word < segments[k].drawn_at; word++)
                mg_bits(&now);
            saved[k] = now.a;
            saved[segment_count + k] = now.b;
            saved[2 * segment_count + k] = now.c;
        }
        for (; word < coin_words; word++)
            mg_bits(&now);
    }
    *stream = now;
}
