#ifdef __x86_64__
#define MG_AVX512
#define KERNEL mg_avx512
#include "core/step.h"
#endif
