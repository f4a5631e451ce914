/*
 * The exact orientation test, for when rounding leaves the sign uncertain. The determinant's six
 * products are summed without error as a floating-point expansion (Shewchuk, 1997).
 */
#include "geom/predicates.h"

/* A sum of doubles without rounding: its terms do not overlap and grow in magnitude. */
typedef struct Expansion {
    double terms[12];
    int count;
} Expansion;

static void add(Expansion *sum, double value) {
    int kept = 0;
    for (int i = 0; i < sum->count; i++) {
        const double term = sum->terms[i];
        const double total = value + term;
        const double share = total - value;
        const double lost = (value - (total - share)) + (term - share);
        if (lost != 0)
            sum->terms[kept++] = lost;
        value = total;
    }
    if (value != 0)
        sum->terms[kept++] = value;
    sum->count = kept;
}

static void add_product(Expansion *sum, double a, double b) {
    const double product = a * b;
    add(sum, fma(a, b, -product));
    add(sum, product);
}

int orientation_exact(Point a, Point b, Point c) {
    Expansion sum = {.count = 0};
    add_product(&sum, a.x, b.y);
    add_product(&sum, -a.y, b.x);
    add_product(&sum, b.x, c.y);
    add_product(&sum, -b.y, c.x);
    add_product(&sum, c.x, a.y);
    add_product(&sum, -c.y, a.x);
    if (sum.count == 0)
        return 0;
    return sum.terms[sum.count - 1] > 0 ? 1 : -1;
}
