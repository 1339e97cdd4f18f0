/* The runtime is one translation unit, so that nothing but its interface is visible from outside. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "trundle.h"

#ifdef __MINGW32__ /* Its own isfinite is a call into its library. */
#undef isfinite
#define isfinite __builtin_isfinite
#endif

#ifdef __GNUC__ /* A copy for each caller, in which its method's coefficients are constants. */
#define SPECIALIZED static inline __attribute__((always_inline))
#else
#define SPECIALIZED static
#endif

#define MAX_STAGES 7
#define DENSE_DEGREE 4
#define LANES 4 /* Vectors of states are padded to a multiple of this, so that loops over them vectorize. */
#define COUNT(list, type) ((list).n / (int)(sizeof(type) / sizeof(int)))
#define TRY(call) do { tr_status status_ = (call); if (status_ != TR_OK) return status_; } while (0)

/* The times (first + k * gap) / scale. With whole numbers in it, equal times are equal doubles. */
typedef struct {
    double first, gap, scale, next;
} grid;

struct tr_work {
    size_t n_numbers; /* `v`, `before` and the arrays of numbers here are one block of so many. */
    double *x, *x_new, *x_stage, *error, *k[MAX_STAGES], *rate, *scratch, *zero;
    double *dense[DENSE_DEGREE]; /* Over the last step, x + share * (dense[0] + share * (dense[1] + ...)). */
    double step_size, step_end;
    const struct tableau *undense; /* The method of the last step, until `dense` is filled for it. */
    int rate_known;                /* Whether `rate` is the derivative at `x`. */
    double *jacobian, *factors, *time_partials;
    double *newton;
    int broken_off;  /* Whether a step that is not traced has failed inside the loop now being solved. */
    double *seen[3]; /* Conditions and indicators at three times. */
    double *samples;
    grid *clocks, fixed;
    const double **pieces; /* Each input table's current row. */
    int ramping;           /* Whether any of those rows has a slope. */
    double next_instant, next_echo;
    int history_room;
    double crawl_start;
    long long crawl_steps;
};

static double larger(double a, double b) { return a > b ? a : b; }
static double smaller(double a, double b) { return a < b ? a : b; }

/* Times closer than this are the same instant. */
static double hair(double time) { return 1e-14 * larger(fabs(time), 1.0); }

static tr_status blame(tr_run *run, tr_status status, int culprit)
{
    run->culprit = culprit;
    return status;
}

#include "program.c"
#include "evaluation.c"
#include "explicit.c"
#include "stiff.c"
#include "stepping.c"
#include "history.c"
#include "events.c"
#include "run.c"
