/* Picks a kernel at run time, so that one build runs on any CPU of its kind. */
#include <string.h>

#include "core/game.h"

extern const mg_kernel mg_avx512, mg_avx2, mg_narrow, mg_portable;

const mg_kernel *mg_find_kernel(const char *name, int64_t words)
{
    (void)words;
#ifdef __x86_64__
    int has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                   __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
    int has_avx512 = has_avx2 && __builtin_cpu_supports("avx512f") &&
                     __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                     __builtin_cpu_supports("avx512vl");
    if (has_avx512 && !strcmp(name, "avx512"))
        return words == MG_NARROW_WORDS ? &mg_narrow : &mg_avx512;
    if (has_avx2 && !strcmp(name, "avx2"))
        return words == MG_NARROW_WORDS ? &mg_narrow : &mg_avx2;
#endif
    return strcmp(name, "portable") ? NULL : &mg_portable;
}
