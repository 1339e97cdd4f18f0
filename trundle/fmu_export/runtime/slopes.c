/* Directional derivatives: exact by the time, inputs and continuous states, and by differences for the rest. */

typedef struct {
    references given;
    size_t count, n_values;
} selection;

/* Adds weight * d(unknowns)/d(one known number), from a one-sided difference of second order. */
static int add_difference(fmu *c, const fmu_variable *known, int slot, double weight, selection unknowns, double *sums)
{
    static const double WEIGHTS[3] = {-1.5, 2, -0.5};
    void *saved = NULL;
    double base, value = 0;
    int ok = get_number(c, known, slot, &base) && get_snapshot(c, &saved);
    double step = 1e-6 * (base == 0 ? 1 : fabs(base));
    for (int k = 0; ok && k < 3 && isfinite(base); k++) {
        put_number(c, known, slot, base + k * step);
        EACH_NUMBER(unknowns.given, unknowns.count) {
            ok = ok && get_number(c, x, FMU_MODEL.slots.at[element], &value);
            sums[at] += weight * WEIGHTS[k] / step * value;
        }
    }
    if (saved) set_snapshot(c, saved);
    free(saved);
    return ok;
}

static int directional_derivative(fmu *c, selection unknowns, selection knowns, const double *seed, double *slopes)
{
    const int *tangents = FMU_MODEL.tangents.at;
    double *v = c->run->v;
    if (!check_references(c, unknowns.given, unknowns.count, unknowns.n_values)) return 0;
    if (!check_references(c, knowns.given, knowns.count, knowns.n_values) || !refresh(c)) return 0;
    EACH_NUMBER(knowns.given, knowns.count)
        if (x->role > FMU_START && !x->is_continuous_state) return fail(c, "%s is calculated, so it is no known.", x->name);
    EACH_NUMBER(unknowns.given, unknowns.count)
        if (x->role == FMU_INDICATOR) return fail(c, "%s has no directional derivative.", x->name);

    EACH_NUMBER(knowns.given, knowns.count)
        if (tangents[element] >= 0) v[tangents[element]] += seed[at];
    tr_status status = execute(c->run, FMU_MODEL.tangent_program);
    EACH_NUMBER(unknowns.given, unknowns.count) slopes[at] = tangents[element] < 0 ? 0 : v[tangents[element]];
    EACH_NUMBER(knowns.given, knowns.count)
        if (tangents[element] >= 0) v[tangents[element]] = 0;
    if (!succeeded(c, status)) return 0;

    EACH_NUMBER(knowns.given, knowns.count)
        if (tangents[element] < 0 && seed[at] != 0 && !add_difference(c, x, FMU_MODEL.slots.at[element], seed[at], unknowns, slopes))
            return 0;
    return 1;
}
