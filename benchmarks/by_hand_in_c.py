"""Boyden and Velinsky's experiment 6-2-2 with RK4 at 1 ms: Trundle beside the same model written by hand in C."""

import ctypes
import timeit

import numpy as np

import trundle as tr
from trundle.simulation.native import cache

SOURCE = r"""
#include <math.h>
#include <string.h>

enum { X, Y, YAW, VX, VY, YAW_RATE, LEFT, RIGHT, STATES };

static const double MASS = 272, YAW_INERTIA = 407, RADIUS = 0.3048, WHEEL_INERTIA = 6.78;
static const double HALF_TRACK = 0.4572, AHEAD = 0.762, BEHIND = 0.6096, TORQUE = 27.1;

typedef struct { double x, y; } Force;

static inline double larger(double a, double b) { return a > b ? a : b; }

static inline Force dugoff(double vx, double vy, double omega) {
    double load = MASS * 9.81 / 2 * AHEAD / (AHEAD + BEHIND);
    double rim = RADIUS * omega, slide_x = rim - vx, slide_y = -vy;
    double sliding = sqrt(slide_x * slide_x + slide_y * slide_y);
    double scale = 9 / larger(fabs(rim), 0.01), wanted = scale * sliding;
    double mu = 0.8 * larger(1 - 0.01115 * sliding, 0.7);
    if (wanted > mu / 2) scale *= mu * (1 - mu / (4 * wanted)) / wanted;
    return (Force){load * scale * slide_x, load * scale * slide_y};
}

static void derivatives(const double *restrict s, double left_torque, double *restrict d) {
    double across = s[VY] - s[YAW_RATE] * BEHIND, cosine = cos(s[YAW]), sine = sin(s[YAW]);
    Force left = dugoff(s[VX] - s[YAW_RATE] * HALF_TRACK, across, s[LEFT]);
    Force right = dugoff(s[VX] + s[YAW_RATE] * HALF_TRACK, across, s[RIGHT]);
    d[X] = s[VX] * cosine - s[VY] * sine;
    d[Y] = s[VX] * sine + s[VY] * cosine;
    d[YAW] = s[YAW_RATE];
    d[VX] = (left.x + right.x) / MASS + s[VY] * s[YAW_RATE];
    d[VY] = (left.y + right.y) / MASS - s[VX] * s[YAW_RATE];
    d[YAW_RATE] = (HALF_TRACK * (right.x - left.x) - BEHIND * (left.y + right.y)) / YAW_INERTIA;
    d[LEFT] = (left_torque - RADIUS * left.x) / WHEEL_INERTIA;
    d[RIGHT] = (TORQUE - RADIUS * right.x) / WHEEL_INERTIA;
}

#ifdef _WIN32
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
void simulate(double *rows) {
    const double h = 1e-3;
    double s[STATES] = {0, 0, 0, 0.3048, 0, 0, 1, 1}, at[STATES], k1[STATES], k2[STATES], k3[STATES], k4[STATES];
    for (int step = 0; step < 6000; step++) {
        double torque = step >= 2000 && step < 4000 ? -TORQUE : TORQUE;
        if (step % 10 == 0) memcpy(rows + step / 10 * STATES, s, sizeof s);
        derivatives(s, torque, k1);
        for (int i = 0; i < STATES; i++) at[i] = s[i] + h / 2 * k1[i];
        derivatives(at, torque, k2);
        for (int i = 0; i < STATES; i++) at[i] = s[i] + h / 2 * k2[i];
        derivatives(at, torque, k3);
        for (int i = 0; i < STATES; i++) at[i] = s[i] + h * k3[i];
        derivatives(at, torque, k4);
        for (int i = 0; i < STATES; i++) s[i] += h / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
    }
    memcpy(rows + 600 * STATES, s, sizeof s);
}
"""
STATES = [*(f"body.{name}" for name in ("x", "y", "yaw", "vx", "vy", "yaw_rate")), "left.omega", "right.omega"]
INPUTS = {"left.torque": ([0, 2, 2, 4, 4], [27.1, 27.1, -27.1, -27.1, 27.1]), "right.torque": 27.1}


def main():
    library = cache.load(SOURCE, "-O2")  # The compiler and the flags that Trundle gives a model of this size.
    robot = tr.vehicles.catalogue.boyden_differential()
    simulator = tr.Simulator(robot.diagram("tire", speed=0.3048), engine="native")

    def by_hand():
        rows = np.empty((601, len(STATES)))
        library.simulate(ctypes.c_void_p(rows.ctypes.data))
        return dict(zip(STATES, rows.T, strict=True))

    def trundle(record=None):
        return simulator.run(6.0, 0.01, inputs=INPUTS, solver="rk4", step=1e-3, record=record)

    calls = [("By hand in C", by_hand), ("Trundle", lambda: trundle(STATES)), ("Trundle", trundle)]
    results = [call() for _, call in calls]
    rounds = np.array([[timeit.timeit(call, number=5) / 5 for _, call in calls] for _ in range(60)])
    print(f"Experiment 6-2-2, RK4 at 1 ms, 601 rows; medians of {len(rounds)} interleaved rounds.\n")
    print("| How | Signals | Time | Over C's | Largest difference from C's states |\n|---|---|---|---|---|")
    for (name, _), result, times in zip(calls, results, rounds.T, strict=True):
        difference = max(abs(result[state] - results[0][state]).max() for state in STATES)
        ratio = np.median(times / rounds[:, 0])
        print(f"| {name} | {len(result)} | {1000 * np.median(times):.2f} ms | {ratio:.2f} | {difference:.0e} |")


if __name__ == "__main__":
    main()
