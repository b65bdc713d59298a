#ifdef __x86_64__
#define MG_AVX2
#define KERNEL mg_avx2
#include "core/step.h"
#endif
