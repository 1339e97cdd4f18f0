/* Getting and setting variables. */

typedef const unsigned int *references;

/* Checks the references, and that they stand for `n_values` numbers in all. */
static int check_references(const fmu *c, references given, size_t count, size_t n_values)
{
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        if (given[i] >= (unsigned)FMU_MODEL.n_variables) return fail(c, "No variable has the value reference %u.", given[i]);
        total += FMU_MODEL.variables[given[i]].size;
    }
    return total == n_values || fail(c, "The variables hold %u numbers, not %u.", (unsigned)total, (unsigned)n_values);
}

/* For each number `at` of a call: its variable `x`, and its place `element` in the model's lists. */
#define EACH_NUMBER(given, count)                                                                  \
    for (size_t i_ = 0, at = 0; i_ < (count); i_++)                                                \
        for (const fmu_variable *x = FMU_MODEL.variables + (given)[i_]; x; x = NULL)               \
            for (int element = x->first; element < x->first + x->size; element++, at++)

static int evaluate(fmu *c, int stale, tr_list program)
{
    if (!refresh(c) || (c->now.stale & stale && !succeeded(c, execute(c->run, program)))) return 0;
    c->now.stale &= ~stale;
    return 1;
}

static int can_be_set(const fmu_variable *x) { return x->role >= FMU_INPUT && x->role <= FMU_START; }

static int get_number(fmu *c, const fmu_variable *x, int slot, double *value)
{
    const tr_model *m = &FMU_MODEL.model;
    if (can_be_set(x) && (c->now.mode & STARTING || x->role != FMU_START)) {
        *value = c->now.mode & STARTING ? c->given[slot] : c->run->v[slot];
        /* Not isinf, which the Windows build cannot link. */
        if (x->role == FMU_PARAMETER && fabs(*value) > DBL_MAX) *value = *value > 0 ? UNLIMITED : -UNLIMITED;
        return 1;
    }
    if (x->role == FMU_INDICATOR) {
        if (!refresh(c) || !succeeded(c, execute(c->run, m->watch))) return 0;
        *value = indicator(c, slot);
        return 1;
    }
    if (!(x->role == FMU_RATE ? evaluate(c, STALE_RATES, m->derivatives) : evaluate(c, STALE_SIGNALS, m->signals))) return 0;
    *value = c->run->v[slot];
    return isfinite(*value) || c->now.mode == FAILED || succeeded(c, blame(c->run, TR_NOT_FINITE, slot));
}

static int get_values(fmu *c, references given, size_t count, double *values, size_t n_values)
{
    if (!check_references(c, given, count, n_values)) return 0;
    EACH_NUMBER(given, count)
        if (!get_number(c, x, FMU_MODEL.slots.at[element], values + at)) return 0;
    return 1;
}

static void put_number(fmu *c, const fmu_variable *x, int slot, double value)
{
    if (fabs(value) == DBL_MAX) value = value > 0 ? x->highest : x->lowest; /* Infinite, where that is allowed. */
    if (c->now.mode & STARTING) {
        c->given[slot] = value;
        c->now.stale = STALE_ALL;
    } else if (x->is_continuous_state) {
        move(c, slot, value);
    } else if (c->run->v[slot] != value) {
        c->run->v[slot] = value;
        c->run->unsettled = 1;
        c->now.stale |= x->role == FMU_PARAMETER ? STALE_ALL : STALE_ALL & ~STALE_SETUP;
    }
}

static int may_set(const fmu *c, const fmu_variable *x, double value)
{
    int as_state = x->is_continuous_state && c->now.mode & (EVENT | CONTINUOUS);
    if (!as_state && !can_be_set(x)) return fail(c, "%s is calculated, and cannot be set.", x->name);
    if (!as_state && x->role == FMU_START && !(c->now.mode & STARTING))
        return fail(c, "%s is a state, and can be set only until initialization ends.", x->name);
    if (x->role == FMU_PARAMETER && c->now.mode == CONTINUOUS)
        return fail(c, "%s is a parameter, and can be changed only in Event Mode.", x->name);
    if (value >= x->lowest && value <= x->highest) return 1;
    return fail(c, "%s cannot be %g: it must be %s.", x->name, value, isfinite(value) ? "within its bounds" : "finite");
}

/* If one value is refused, none is set. */
static int set_values(fmu *c, references given, size_t count, const double *values, size_t n_values)
{
    if (!check_references(c, given, count, n_values)) return 0;
    EACH_NUMBER(given, count)
        if (!may_set(c, x, values[at])) return 0;
    EACH_NUMBER(given, count) put_number(c, x, FMU_MODEL.slots.at[element], values[at]);
    return 1;
}

/* The vectors of Model Exchange. */

static int check_length(const fmu *c, tr_list list, size_t length, const char *what)
{
    return length == (size_t)list.n || fail(c, "The model has %d %s, not %u.", list.n, what, (unsigned)length);
}

static int set_states(fmu *c, const double *x, size_t n)
{
    if (!check_length(c, FMU_MODEL.states, n, "continuous states")) return 0;
    for (size_t i = 0; i < n; i++) move(c, FMU_MODEL.states.at[i], x[i]);
    return 1;
}

static int get_states(fmu *c, double *x, size_t n)
{
    if (!check_length(c, FMU_MODEL.states, n, "continuous states") || !refresh(c)) return 0;
    for (size_t i = 0; i < n; i++) x[i] = c->run->v[FMU_MODEL.states.at[i]];
    return 1;
}

static int get_nominals(const fmu *c, double *nominals, size_t n)
{
    if (!check_length(c, FMU_MODEL.states, n, "continuous states")) return 0;
    for (size_t i = 0; i < n; i++) nominals[i] = 1;
    return 1;
}

static int get_rates(fmu *c, double *rates, size_t n)
{
    if (!check_length(c, FMU_MODEL.rates, n, "derivatives") || !evaluate(c, STALE_RATES, FMU_MODEL.model.derivatives)) return 0;
    for (size_t i = 0; i < n; i++) rates[i] = c->run->v[FMU_MODEL.rates.at[i]];
    return succeeded(c, check_finite(c->run, FMU_MODEL.rates));
}

static int get_indicators(fmu *c, double *indicators, size_t n)
{
    if (!check_length(c, FMU_MODEL.indicated, n, "event indicators") || !refresh(c)) return 0;
    if (n && !succeeded(c, execute(c->run, FMU_MODEL.model.watch))) return 0;
    for (size_t i = 0; i < n; i++) indicators[i] = indicator(c, FMU_MODEL.indicated.at[i]);
    return 1;
}
