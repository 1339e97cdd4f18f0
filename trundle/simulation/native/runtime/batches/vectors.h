/* Arithmetic on WIDTH numbers at once, one for each run. No lane's result depends on another's. */
#include <math.h>

typedef double vector __attribute__((vector_size(8 * WIDTH), aligned(8)));
typedef long long mask __attribute__((vector_size(8 * WIDTH), aligned(8)));
typedef void (*vector_kernel)(vector *v, const int *slots);

#define INLINE static inline __attribute__((always_inline))
#define EACH(lane) for (int lane = 0; lane < WIDTH; lane++)

INLINE vector all(double x) { return x - (vector){0}; }
INLINE vector pick(mask where, vector yes, vector no) { return (vector)((where & (mask)yes) | (~where & (mask)no)); }
INLINE vector truth(mask where) { return pick(where, all(1), all(0)); }
INLINE vector magnitude(vector x) { return (vector)((mask)x & ~(mask)all(-0.0)); }
INLINE vector with_sign(vector x, vector y) { return (vector)((mask)magnitude(x) | ((mask)y & (mask)all(-0.0))); }
INLINE vector greatest(vector x, vector y) { return pick(x > y, x, y); }

INLINE int any(mask where)
{
    long long found = 0;
    EACH(l) found |= where[l];
    return found != 0;
}

INLINE vector root(vector x)
{
    union { vector whole; double lanes[WIDTH]; } y = {x};
    EACH(l) y.lanes[l] = __builtin_sqrt(y.lanes[l]);
    return y.whole;
}

/* The C library's functions, lane by lane. */
static __attribute__((noinline, const)) vector apply(double (*function)(double), vector x)
{
    EACH(l) x[l] = function(x[l]);
    return x;
}

static __attribute__((noinline, const)) vector apply_to_two(double (*function)(double, double), vector x, vector y)
{
    EACH(l) x[l] = function(x[l], y[l]);
    return x;
}

/* sin(x + quarters * pi / 2), from Taylor's series about the nearest multiple of pi / 2. */
INLINE vector sine(vector x, int quarters)
{
    const double rounder = 0x1.8p52; /* Adding it leaves the nearest whole number in the lowest bits. */
    vector shifted = x * 0.63661977236758134 + rounder, turns = shifted - rounder;
    /* Pi / 2 in three parts, of which the first two are short enough for exact products. */
    vector r = x - turns * 0x1.921fb544p0 - turns * 0x1.0b4611a6p-34 - turns * 0x1.3198a2e037073p-69;
    vector s = r * r, s2 = s * s, s4 = s2 * s2;
    vector odd = (-1. / 6 + s * (1. / 120)) + s2 * (-1. / 5040 + s * (1. / 362880))
               + s4 * ((-1. / 39916800 + s * (1. / 6227020800)) + s2 * (-1. / 1307674368000 + s * (1. / 355687428096000)));
    vector even = (-1. / 2 + s * (1. / 24)) + s2 * (-1. / 720 + s * (1. / 40320))
                + s4 * ((-1. / 3628800 + s * (1. / 479001600)) + s2 * (-1. / 87178291200 + s * (1. / 20922789888000)));
    mask quadrant = (mask)shifted + quarters, far = magnitude(x) > 1e5;
    vector y = (vector)((mask)pick(-(quadrant & 1), 1 + s * even, r + r * s * odd) ^ (-(quadrant >> 1 & 1) & (mask)all(-0.0)));
    return __builtin_expect(any(far), 0) ? pick(far, apply(quarters ? cos : sin, x), y) : y;
}
