/* Evaluates the model at a time and a state. */

static void follow_tables(tr_run *run, double time)
{
    for (int i = 0; i < run->n_tables; i++) {
        const double *piece = run->work->pieces[i];
        run->v[run->tables[i].slot] = piece[2] + piece[3] * (time - piece[1]);
    }
    execute(run, run->model->from_inputs);
}

static void move_to(tr_run *run, double time, const double *x)
{
    const tr_list states = run->model->states;
    double *v = run->v;
    v[TR_TIME] = time;
    for (int i = 0; i < states.n; i++) v[states.at[i]] = x[i];
    if (run->work->ramping) follow_tables(run, time);
}

static tr_status check_finite(tr_run *run, tr_list slots)
{
    for (int i = 0; i < slots.n; i++)
        if (!isfinite(run->v[slots.at[i]])) return blame(run, TR_NOT_FINITE, slots.at[i]);
    return TR_OK;
}

static tr_status derivatives_on_slots(tr_run *run, double time, const double *x, double *rate)
{
    const tr_list rates = run->model->rates;
    move_to(run, time, x);
    TRY(execute(run, run->model->derivatives));
    for (int i = 0; i < rates.n; i++) {
        rate[i] = run->v[rates.at[i]];
        if (!isfinite(rate[i])) return blame(run, TR_NOT_FINITE, rates.at[i]);
    }
    return TR_OK;
}

static inline tr_status derivatives(tr_run *run, double time, const double *x, double *rate)
{
    run->evaluations++;
    if (run->model->direct) {
        double sum = 0;
        run->v[TR_TIME] = time;
        if (run->work->ramping) follow_tables(run, time);
        run->model->direct(run->v, x, rate);
        for (int i = 0; i < run->model->rates.n; i++) sum += rate[i];
        if (isfinite(sum)) return TR_OK;
    }
    return derivatives_on_slots(run, time, x, rate);
}

/* The largest error in units of the tolerance. Its state becomes the culprit, should the solver stall. */
static double error_norm(tr_run *run, const double *error)
{
    const tr_work *w = run->work;
    double worst = 0;
    for (int i = 0; i < run->model->states.n; i++) {
        double share = fabs(error[i]) / (run->atol + run->rtol * larger(fabs(w->x[i]), fabs(w->x_new[i])));
        if (!isfinite(w->x_new[i]) || !isfinite(share)) share = HUGE_VAL;
        if (share > worst) {
            worst = share;
            run->culprit = run->model->states.at[i];
        }
    }
    return worst;
}

/* out = base + scale * (weights[0] * k[0] + weights[1] * k[1] + ...). */
static inline void combine(const tr_run *run, double *out, const double *base, double scale, const double *weights, int count)
{
    double *const *k = run->work->k;
    for (int i = 0, n = run->model->states.n; i < n; i += LANES) {
        double sum[LANES] = {0};
        for (int j = 0; j < count; j++)
            for (int l = 0; l < LANES && weights[j] != 0; l++) sum[l] += weights[j] * k[j][i + l];
        for (int l = 0; l < LANES; l++) sum[l] = base[i + l] + scale * sum[l];
        memcpy(out + i, sum, sizeof sum);
    }
}

static void evaluate_dense(const tr_run *run, double share, double *x)
{
    const tr_work *w = run->work;
    double *const *p = w->dense;
    for (int i = 0, n = run->model->states.n; i < n; i += LANES) {
        double sum[LANES];
        for (int l = 0; l < LANES; l++)
            sum[l] = w->x[i + l] + share * (p[0][i + l] + share * (p[1][i + l] + share * (p[2][i + l] + share * p[3][i + l])));
        memcpy(x + i, sum, sizeof sum);
    }
}
