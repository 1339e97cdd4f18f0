/* Explicit Runge-Kutta methods. */

typedef struct tableau {
    int stages;
    int ends_on_result; /* The last stage is evaluated at the new state, and so begins the next step. */
    double c[MAX_STAGES], a[MAX_STAGES][MAX_STAGES], b[MAX_STAGES], error[MAX_STAGES];
    double dense[DENSE_DEGREE][MAX_STAGES];
} tableau;

static const tableau EULER = {.stages = 1, .b = {1}, .dense = {{1}}};

static const tableau RK4 = {
    .stages = 4,
    .c = {0, 0.5, 0.5, 1},
    .a = {{0}, {0.5}, {0, 0.5}, {0, 0, 1}},
    .b = {1. / 6, 1. / 3, 1. / 3, 1. / 6},
    .dense = {{1}, {-1.5, 1, 1, -0.5}, {2. / 3, -2. / 3, -2. / 3, 2. / 3}},
};

/* Dormand and Prince's pair of orders 5 and 4, with Shampine's interpolant of order 4. */
static const tableau DORMAND_PRINCE = {
    .stages = 7,
    .ends_on_result = 1,
    .c = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1},
    .a = {{0},
          {1. / 5},
          {3. / 40, 9. / 40},
          {44. / 45, -56. / 15, 32. / 9},
          {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
          {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
          {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}},
    .error = {71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40},
    .dense = {{1},
              {-8048581381. / 2820520608, 0, 131558114200. / 32700410799, -1754552775. / 470086768,
               127303824393. / 49829197408, -282668133. / 205662961, 40617522. / 29380423},
              {8663915743. / 2820520608, 0, -68118460800. / 10900136933, 14199869525. / 1410260304,
               -318862633887. / 49829197408, 2019193451. / 616988883, -110615467. / 29380423},
              {-12715105075. / 11282082432, 0, 87487479700. / 32700410799, -10690763975. / 1880347072,
               701980252875. / 199316789632, -1453857185. / 822651844, 69997945. / 29380423}},
};

/* One step from `x` to `x_new`. `x_stage` keeps the last stage that is not the result. */
SPECIALIZED tr_status explicit_step(tr_run *run, const tableau *method, double h)
{
    tr_work *w = run->work;
    memcpy(w->k[0], w->rate, run->model->states.n * sizeof(double));
#pragma GCC unroll 7
    for (int s = 1; s < method->stages; s++) {
        double *x = method->ends_on_result && s == method->stages - 1 ? w->x_new : w->x_stage;
        combine(run, x, w->x, h, method->a[s], s);
        TRY(derivatives(run, run->time + method->c[s] * h, x, w->k[s]));
    }
    if (!method->ends_on_result) combine(run, w->x_new, w->x, h, method->b, method->stages);
    w->undense = method;
    return TR_OK;
}

static tr_status dormand_prince_step(tr_run *run, double h, double *error)
{
    TRY(explicit_step(run, &DORMAND_PRINCE, h));
    combine(run, run->work->error, run->work->zero, h, DORMAND_PRINCE.error, DORMAND_PRINCE.stages);
    *error = error_norm(run, run->work->error);
    return TR_OK;
}

/* The model's fastest rate, from the last two stages of that pair, which are at the same time. */
static double fastest_rate_seen(const tr_run *run)
{
    const tr_work *w = run->work;
    double rates = 0, states = 0;
    for (int i = 0; i < run->model->states.n; i++) {
        rates += (w->k[6][i] - w->k[5][i]) * (w->k[6][i] - w->k[5][i]);
        states += (w->x_new[i] - w->x_stage[i]) * (w->x_new[i] - w->x_stage[i]);
    }
    return states > 0 ? sqrt(rates / states) : 0;
}

/* Moves the model to a time within the last step. */
static void move_within_step(tr_run *run, double time)
{
    tr_work *w = run->work;
    if (time >= w->step_end) {
        move_to(run, time, w->x_new);
        return;
    }
    for (int d = 0; w->undense && d < DENSE_DEGREE; d++)
        combine(run, w->dense[d], w->zero, w->step_size, w->undense->dense[d], w->undense->stages);
    w->undense = NULL;
    evaluate_dense(run, (time - run->time) / w->step_size, w->x_stage);
    move_to(run, time, w->x_stage);
}
