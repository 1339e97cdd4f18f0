/* The stiff method: Hairer and Wanner's RODAS, a Rosenbrock pair of orders 4 and 3, on the exact Jacobian. */

static const struct {
    double gamma, c[6], d[6], a[6][5], g[6][5], dense[2][5];
} RODAS = {
    .gamma = 0.25,
    .c = {0, 0.386, 0.21, 0.63, 1, 1},
    .d = {0.25, -0.1043, 0.1035, -0.0362},
    .a = {{0},
          {1.544},
          {0.9466785280815826, 0.2557011698983284},
          {3.314825187068521, 2.896124015972201, 0.9986419139977817},
          {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
          {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1}},
    .g = {{0},
          {-5.6688},
          {-2.430093356833875, -0.2063599157091915},
          {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
          {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
          {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054}},
    .dense = {{10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568723, 1.025137723295662},
              {-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872}},
};

/* A slope that is not finite, as of sqrt at zero, counts as none. The error estimate still holds. */
static void gather_slopes(const tr_run *run, tr_list slots, double *slopes)
{
    for (int i = 0; i < slots.n; i++) slopes[i] = isfinite(run->v[slots.at[i]]) ? run->v[slots.at[i]] : 0;
}

static tr_status update_jacobian(tr_run *run)
{
    run->jacobians++;
    move_to(run, run->time, run->work->x);
    TRY(execute(run, run->model->jacobian));
    gather_slopes(run, run->model->entries, run->work->jacobian);
    gather_slopes(run, run->model->time_partials, run->work->time_partials);
    return TR_OK;
}

/* Factors shift * I - J in a fixed pattern, with the pivots inverted. Returns 0 if that loses too many digits.
 * There is no pivoting: a shorter step makes the diagonal dominant. */
static int factorize(tr_run *run, double shift)
{
    const tr_model *m = run->model;
    const int *starts = m->row_starts.at, *columns = m->columns.at, *diagonals = m->diagonals.at;
    double *lu = run->work->factors, *row = run->work->scratch;
    for (int i = 0; i < m->states.n; i++) {
        for (int p = starts[i]; p < starts[i + 1]; p++) row[columns[p]] = -run->work->jacobian[p];
        double size = fabs(row[i]) + shift;
        row[i] += shift;
        for (int p = starts[i]; p < diagonals[i]; p++) {
            int k = columns[p];
            double factor = row[k] *= lu[diagonals[k]];
            for (int q = diagonals[k] + 1; q < starts[k + 1]; q++) row[columns[q]] -= factor * lu[q];
            size = larger(size, fabs(row[i]));
        }
        if (!(fabs(row[i]) > 1e-13 * size)) return 0;
        row[i] = 1 / row[i];
        for (int p = starts[i]; p < starts[i + 1]; p++) lu[p] = row[columns[p]];
    }
    return 1;
}

static void substitute(const tr_run *run, double *x)
{
    const tr_model *m = run->model;
    const int *starts = m->row_starts.at, *columns = m->columns.at, *diagonals = m->diagonals.at;
    const double *lu = run->work->factors;
    for (int i = 0; i < m->states.n; i++) {
        double sum = x[i];
        for (int p = starts[i]; p < diagonals[i]; p++) sum -= lu[p] * x[columns[p]];
        x[i] = sum;
    }
    for (int i = m->states.n - 1; i >= 0; i--) {
        double sum = x[i];
        for (int p = diagonals[i] + 1; p < starts[i + 1]; p++) sum -= lu[p] * x[columns[p]];
        x[i] = sum * lu[diagonals[i]];
    }
}

/* A stiff state can be right at both ends of a long step and wrong in between. This measures that, at a
 * share of the step. The error tends to change sign near the middle, so one look there would miss it. */
static tr_status check_between(tr_run *run, double h, double share, double *error)
{
    tr_work *w = run->work;
    double *const *p = w->dense;
    evaluate_dense(run, share, w->x_stage);
    TRY(derivatives(run, run->time + share * h, w->x_stage, w->error));
    for (int i = 0; i < run->model->states.n; i++)
        w->error[i] -= (p[0][i] + share * (2 * p[1][i] + 3 * share * p[2][i])) / h;
    substitute(run, w->error);
    *error = larger(*error, error_norm(run, w->error));
    return TR_OK;
}

static tr_status rodas_step(tr_run *run, double h, double *error)
{
    tr_work *w = run->work;
    int n = run->model->states.n;
    *error = HUGE_VAL;
    if (!factorize(run, 1 / (RODAS.gamma * h))) return TR_OK;
    for (int s = 0; s < 6; s++) {
        double *k = w->k[s];
        if (s > 0) {
            combine(run, w->x_stage, w->x, 1, RODAS.a[s], s);
            TRY(derivatives(run, run->time + RODAS.c[s] * h, w->x_stage, k));
        }
        combine(run, k, s > 0 ? k : w->rate, 1 / h, RODAS.g[s], s);
        for (int i = 0; i < n; i++) k[i] += h * RODAS.d[s] * w->time_partials[i];
        substitute(run, k);
    }
    for (int i = 0; i < n; i++) w->x_new[i] = w->x_stage[i] + w->k[5][i];
    *error = error_norm(run, w->k[5]);
    if (*error > 1) return TR_OK;

    combine(run, w->dense[1], w->zero, 1, RODAS.dense[0], 5);
    combine(run, w->dense[2], w->zero, 1, RODAS.dense[1], 5);
    for (int i = 0; i < n; i++) {
        double bow = w->dense[1][i], twist = w->dense[2][i];
        w->dense[0][i] = w->x_new[i] - w->x[i] + bow;
        w->dense[1][i] = twist - bow;
        w->dense[2][i] = -twist;
        w->dense[3][i] = 0;
    }
    w->undense = NULL;
    TRY(check_between(run, h, 0.25, error));
    return check_between(run, h, 0.75, error);
}

/* The Jacobian's spectral radius, roughly, by power iteration. */
static double fastest_rate(const tr_run *run)
{
    const tr_model *m = run->model;
    double *x = run->work->scratch, *y = run->work->error, growth = 1;
    for (int i = 0; i < m->states.n; i++) x[i] = 1 + 0.37 * (i * 7 % 5);
    for (int round = 0; round < 8; round++) {
        double size = 0;
        for (int i = 0; i < m->states.n; i++) {
            y[i] = 0;
            for (int p = m->row_starts.at[i]; p < m->row_starts.at[i + 1]; p++)
                y[i] += run->work->jacobian[p] * x[m->columns.at[p]];
            size = larger(size, fabs(y[i]));
        }
        if (size == 0) return 0;
        for (int i = 0; i < m->states.n; i++) x[i] = y[i] / size;
        if (round >= 4) growth *= size;
    }
    return sqrt(sqrt(growth));
}
