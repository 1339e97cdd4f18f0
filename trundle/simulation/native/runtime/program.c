/* Runs programs, and solves the algebraic loops in them.
 *
 * A program is a row of steps, each: code, guard, the number of operands, the operands.
 * A code from zero up is a kernel. A step is skipped while its guard's slot holds zero.
 */
enum { FETCH = -1, RECALL = -2, EXTERNAL = -3, LOOP = -4, SOLVE = -5 };

static tr_status execute(tr_run *run, tr_list program);
static void recall(tr_run *run, const int *operands);

/* How many rows of a sorted table begin with at most `key`. */
static int rows_up_to(const double *rows, int n_rows, int width, double key)
{
    int low = 0, high = n_rows;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (rows[(size_t)middle * width] <= key) low = middle + 1;
        else high = middle;
    }
    return low;
}

static const double *table_row(const tr_model *model, const int *operands, double key)
{
    const double *table = model->data + operands[0];
    int count = rows_up_to(table, operands[1], operands[2], key);
    return table + (size_t)(count ? count - 1 : 0) * operands[2];
}

/* Operands: the table's offset, rows and width, the key, the results. */
static void fetch(tr_run *run, const int *operands)
{
    const double *row = table_row(run->model, operands, run->v[operands[3]]);
    for (int i = 0; i < operands[2]; i++) run->v[operands[4 + i]] = row[i];
}

/* Solves x = A x + b in place, with A in the slots `entries`. Returns 0 if that has no single solution. */
static int solve_fixed_point(tr_run *run, int n, const int *entries, double *x)
{
    double *a = run->work->newton;
    for (int i = 0; i < n * n; i++) a[i] = (i / n == i % n) - run->v[entries[i]];
    for (int k = 0; k < n; k++) {
        int pivot = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(a[i * n + k]) > fabs(a[pivot * n + k])) pivot = i;
        if (a[pivot * n + k] == 0 || !isfinite(a[pivot * n + k])) return 0;
        for (int j = k; j <= n; j++) {
            double *p = j < n ? &a[k * n + j] : &x[k], *q = j < n ? &a[pivot * n + j] : &x[pivot], old = *p;
            *p = *q;
            *q = old;
        }
        for (int i = k + 1; i < n; i++) {
            double factor = a[i * n + k] / a[k * n + k];
            for (int j = k + 1; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
            x[i] -= factor * x[k];
        }
    }
    for (int i = n - 1; i >= 0; i--) {
        for (int j = i + 1; j < n; j++) x[i] -= a[i * n + j] * x[j];
        x[i] /= a[i * n + i];
        if (!isfinite(x[i])) return 0;
    }
    return 1;
}

/* Operands: the order n, the columns m, then A, B and X by rows. */
static void solve(tr_run *run, const int *operands)
{
    int n = operands[0], m = operands[1];
    const int *a = operands + 2, *b = a + n * n, *x = b + n * m;
    double *column = run->work->newton + n * n;
    for (int j = 0; j < m; j++) {
        for (int i = 0; i < n; i++) column[i] = run->v[b[i * m + j]];
        int solved = solve_fixed_point(run, n, a, column);
        for (int i = 0; i < n; i++) run->v[x[i * m + j]] = solved ? column[i] : 0;
    }
}

/* Moves a loop's unknowns to base + share * change, runs its body, and gives the squared residual. */
static double residual(tr_run *run, int n, const int *unknowns, tr_list body, const double *base, double share)
{
    double *v = run->v, sum = 0;
    const double *change = base + n;
    for (int i = 0; i < n; i++) v[unknowns[i]] = share ? base[i] + share * change[i] : base[i];
    if (run->work->broken_off || (run->work->broken_off = execute(run, body) != TR_OK)) return HUGE_VAL;
    for (int i = 0; i < n; i++) {
        double gap = v[unknowns[n + i]] - v[unknowns[i]];
        sum += gap * gap;
    }
    return sum;
}

/* Newton's method with a line search. Operands: n, the unknowns, the results, the partials, the body. */
static tr_status close_loop(tr_run *run, const int *operands, int length)
{
    int n = operands[0], head = 1 + 2 * n + n * n;
    const int *unknowns = operands + 1, *results = unknowns + n, *partials = results + n;
    tr_list body = {length - head, operands + head};
    double *v = run->v, *guess = run->work->newton + n * n, *base = guess + n, *change = base + n;
    for (int i = 0; i < n; i++) guess[i] = base[i] = v[unknowns[i]];
    run->work->broken_off = 0;
    double size = residual(run, n, unknowns, body, base, 0);
    for (int round = 0; round < 50 && isfinite(size); round++) {
        for (int i = 0; i < n; i++) {
            base[i] = v[unknowns[i]];
            change[i] = v[results[i]] - base[i];
        }
        if (!solve_fixed_point(run, n, partials, change)) {
            if (size == 0) return TR_OK;
            if (round > 2) break;
            /* A guess of zero often has no slope to follow. One pass round the loop moves off it. */
            for (int i = 0; i < n; i++) change[i] = v[results[i]] - base[i];
            size = residual(run, n, unknowns, body, base, 1);
            continue;
        }
        double reach = 0, share = 1, trial = residual(run, n, unknowns, body, base, 1);
        for (int i = 0; i < n; i++) reach = larger(reach, fabs(change[i]) / (run->atol + run->rtol * fabs(base[i])));
        /* Within the tolerance and no better than before, only rounding is left. */
        if (isfinite(trial) && (reach <= 1e-3 || (reach <= 1 && trial >= size))) return TR_OK;
        while (!(trial < size) && share > 1e-9) trial = residual(run, n, unknowns, body, base, share /= 2);
        if (!(trial < size)) break;
        size = trial;
    }
    for (int i = 0; i < n; i++) v[unknowns[i]] = guess[i];
    return run->work->broken_off ? TR_EXTERNAL_FAILED : blame(run, TR_LOOP_FAILED, unknowns[0]);
}

/* Operands: the step's number, its slots. */
static tr_status call_external(tr_run *run, const int *operands)
{
    const tr_shortcut *shortcut = run->shortcuts + operands[0];
    if (shortcut->call && shortcut->call(shortcut->data, run->v, operands + 1)) return TR_OK;
    run->external_done = 0;
    run->external(run, operands[0]);
    return run->external_done ? TR_OK : blame(run, TR_EXTERNAL_FAILED, operands[0]);
}

static tr_status execute(tr_run *run, tr_list program)
{
    const tr_kernel *kernels = run->model->kernels;
    double *v = run->v;
    for (int at = 0; at < program.n; at += 3 + program.at[at + 2]) {
        const int *step = program.at + at, *operands = step + 3;
        if (v[step[1]] == 0) continue;
        if (step[0] >= 0) kernels[step[0]](v, operands);
        else if (step[0] == FETCH) fetch(run, operands);
        else if (step[0] == RECALL) recall(run, operands);
        else if (step[0] == SOLVE) solve(run, operands);
        else if (step[0] == LOOP) TRY(close_loop(run, operands, step[2]));
        else TRY(call_external(run, operands));
    }
    return TR_OK;
}
