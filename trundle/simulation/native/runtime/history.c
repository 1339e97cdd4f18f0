/* The past of the delayed signals, as cubics that hold the solver's tolerance.
 *
 * A row is a stretch of time: its start, 1 / its width, and for each signal four coefficients and whether it
 * jumped at the start.
 */

static int history_width(const tr_model *model) { return 2 + 5 * COUNT(model->delays, tr_delay); }

/* Operands: the channel, the time, six results. */
static void recall(tr_run *run, const int *operands)
{
    int width = history_width(run->model), count = rows_up_to(run->history, run->n_history, width, run->v[operands[1]]);
    for (int i = 0; i < 6; i++)
        run->v[operands[2 + i]] = count ? run->history[(size_t)(count - 1) * width + i + (i < 2 ? 0 : 5 * operands[0])] : 0;
}

/* Notes when the next jump, of those from the row `first` on, comes out of its delay. */
static void find_echo(tr_run *run, int first)
{
    const tr_delay *delays = (const tr_delay *)run->model->delays.at;
    int width = history_width(run->model);
    for (int d = 0; d < COUNT(run->model->delays, tr_delay); d++) {
        double delay = run->v[delays[d].delay], now = run->v[TR_INSTANT];
        int r = rows_up_to(run->history, run->n_history, width, now - delay - 2 * hair(now));
        for (r = r > first ? r : first; r < run->n_history; r++) {
            const double *row = run->history + (size_t)r * width;
            if (row[0] + delay >= run->work->next_echo) break;
            if (row[2 + 5 * d + 4] && row[0] + delay > now) run->work->next_echo = row[0] + delay;
        }
    }
}

static tr_status reserve_history(tr_run *run, int n_rows)
{
    if (n_rows <= run->work->history_room) return TR_OK;
    double *grown = realloc(run->history, (size_t)n_rows * history_width(run->model) * sizeof(double));
    if (!grown) return TR_NO_MEMORY;
    run->history = grown;
    run->work->history_room = n_rows;
    return TR_OK;
}

/* Makes room for a row, first by forgetting those that are older than the longest delay. */
static tr_status make_room(tr_run *run)
{
    const tr_delay *delays = (const tr_delay *)run->model->delays.at;
    size_t width = history_width(run->model);
    double longest = 0;
    if (run->n_history < run->work->history_room) return TR_OK;
    for (int d = 0; d < COUNT(run->model->delays, tr_delay); d++) longest = larger(longest, run->v[delays[d].delay]);
    int old = rows_up_to(run->history, run->n_history, (int)width, run->time - 1.01 * longest) - 1;
    if (old > 0) {
        run->n_history -= old;
        memmove(run->history, run->history + old * width, run->n_history * width * sizeof(double));
    }
    return run->n_history > 1 << 28 ? TR_NO_MEMORY : reserve_history(run, 2 * run->n_history + 64);
}

/* Where a stretch is sampled: four times to fit a cubic, and one to check it. */
static const double SHARES[5] = {0, 0.25, 0.75, 1, 0.4371};

/* Fits the row after the last to the samples, and says whether it holds the tolerance. */
static tr_status fit_stretch(tr_run *run, double begin, double end, int *fits)
{
    int width = history_width(run->model);
    TRY(make_room(run));
    double *row = run->history + (size_t)run->n_history * width;
    row[0] = begin;
    row[1] = 1 / (end - begin);
    *fits = 1;
    for (int d = 0; d < COUNT(run->model->delays, tr_delay); d++) {
        const double *y = run->work->samples + 5 * d, s = SHARES[4];
        double *c = row + 2 + 5 * d, tolerance = run->atol + run->rtol * fabs(y[4]);
        double near = y[1] - y[0], far = y[2] - y[0], last = y[3] - y[0];
        c[0] = y[0];
        c[1] = (24 * near - 8 * far + 3 * last) / 3;
        c[2] = (-56 * near + 40 * far - 16 * last) / 3;
        c[3] = (32 * near - 32 * far + 16 * last) / 3;
        c[4] = !run->n_history || fabs(c[-width] + c[1 - width] + c[2 - width] + c[3 - width] - y[0]) > tolerance;
        if (fabs(c[0] + s * (c[1] + s * (c[2] + s * c[3])) - y[4]) > tolerance) *fits = 0;
    }
    return TR_OK;
}

/* Adds the stretch from `begin` to `end` of the last step, in halves if one cubic does not fit it. */
static tr_status remember(tr_run *run, double begin, double end, int depth)
{
    const tr_delay *delays = (const tr_delay *)run->model->delays.at;
    int fits;
    for (int s = 0; s < 5; s++) {
        move_within_step(run, begin + SHARES[s] * (end - begin));
        TRY(execute(run, run->model->watch));
        for (int d = 0; d < COUNT(run->model->delays, tr_delay); d++) run->work->samples[5 * d + s] = run->v[delays[d].signal];
    }
    TRY(fit_stretch(run, begin, end, &fits));
    if (!fits && depth < 20 && end - begin > 100 * hair(end)) {
        TRY(remember(run, begin, (begin + end) / 2, depth + 1));
        return remember(run, (begin + end) / 2, end, depth + 1);
    }
    find_echo(run, run->n_history++);
    return TR_OK;
}
