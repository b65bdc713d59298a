/* Checks the first of the error bounds in core/choice/logit.h, for the kernel that is defined. */
#include <stdio.h>

#include "core/choice/logit.h"

TARGET static double error_of_weight(double behind, double halvings)
{
    const realvec lanes = (realvec){0} + behind;
    const singlevec weights = add_weight((singlevec){0}, to_exponents(lanes, lanes, halvings));
    return fabs(weights[0] / exp2(-behind * halvings) - 1);
}

int main(void)
{
    /* Each of the 2^23 fractions, from either side of its rounding. The whole part only scales. */
    double worst = 0;
    for (int64_t k = 0; k < 1 << 23; k++)
        for (int side = 0; side < 2; side++) {
            const double x = (double)(k % 100) + ((double)k + 0.499 + 0.002 * side) * 0x1p-23;
            worst = fmax(worst, error_of_weight(x / 0.03, 0.03));
        }
    printf("a weight of logit choice is off by at most %.3g\n", worst);
    return !(worst < 7.7e-5);
}
