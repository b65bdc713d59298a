#ifdef __x86_64__
#define KERNEL mg_avx2
#define VECTOR_WORDS 4
#include "avx2.h"
#include "steps.h"
#endif
