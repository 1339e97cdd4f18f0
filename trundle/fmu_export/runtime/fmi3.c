/* The functions of FMI 3.0. */
#include "fmi3Functions.h"
#define MESSAGE_IS_FORMAT 0
#define UNLIMITED INFINITY
#include "instance.c"

#define STATUS(ok) ((ok) ? fmi3OK : was_discarded(c) ? fmi3Discard : fmi3Error)
#define IN(modes, call) STATUS(may_call(c, modes, __func__) && (call))

static void log_error(const fmu *c, const char *category, const char *message)
{
    ((fmi3LogMessageCallback)c->logger)(c->environment, c->discards ? fmi3Discard : fmi3Error, category, message);
}

static fmu drafted(fmi3String name, int co_simulation, fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger)
{
    return (fmu){.co_simulation = co_simulation, .name = (char *)name, .environment = environment, .logger = (void (*)(void))logger};
}

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count, const fmi3String categories[])
{
    return STATUS(check_categories(c, count, categories));
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                          fmi3Boolean logging, fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger)
{
    return instantiate(drafted(name, 0, environment, logger), token);
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean event_mode, fmi3Boolean early_return,
                                         const fmi3ValueReference intermediates[], size_t n_intermediates,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update)
{
    fmu draft = drafted(name, 1, environment, logger);
    if (!event_mode) return instantiate(draft, token);
    unsupported(&draft, "eventModeUsed", "in Co-Simulation this FMU handles its events itself");
    return NULL;
}

fmi3Instance fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                               fmi3Boolean logging, fmi3InstanceEnvironment environment,
                                               fmi3LogMessageCallback logger, fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock, fmi3UnlockPreemptionCallback unlock)
{
    fmu draft = drafted(name, 0, environment, logger);
    unsupported(&draft, __func__, "this FMU is for Co-Simulation and Model Exchange");
    return NULL;
}

void fmi3FreeInstance(fmi3Instance c) { destroy(c); }

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean has_stop, fmi3Float64 stop)
{
    return IN(INSTANTIATED,
              set_experiment(c, has_tolerance, tolerance, start) && set_stop(c, has_stop, stop) && enter(c, INITIALIZING));
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return IN(INITIALIZING, finish_initializing(c)); }
fmi3Status fmi3Terminate(fmi3Instance c) { return IN(RUNNING | FAILED, enter(c, TERMINATED)); }
fmi3Status fmi3Reset(fmi3Instance c) { return IN(ANY_MODE, reset(c)); }

#define VARIABLES const fmi3ValueReference given[], size_t count

fmi3Status fmi3GetFloat64(fmi3Instance c, VARIABLES, fmi3Float64 values[], size_t n_values)
{
    return IN(ANY_MODE, get_values(c, given, count, values, n_values));
}

fmi3Status fmi3SetFloat64(fmi3Instance c, VARIABLES, const fmi3Float64 values[], size_t n_values)
{
    return IN(STARTING | RUNNING, set_values(c, given, count, values, n_values));
}

#define ABSENT(function, ...) \
    fmi3Status function(fmi3Instance c, VARIABLES, __VA_ARGS__) { return STATUS(no_such_type(c, count, __func__)); }
#define ABSENT_TYPE(type)                                   \
    ABSENT(fmi3Get##type, fmi3##type values[], size_t size) \
    ABSENT(fmi3Set##type, const fmi3##type values[], size_t size)
ABSENT_TYPE(Float32)
ABSENT_TYPE(Int8)
ABSENT_TYPE(UInt8)
ABSENT_TYPE(Int16)
ABSENT_TYPE(UInt16)
ABSENT_TYPE(Int32)
ABSENT_TYPE(UInt32)
ABSENT_TYPE(Int64)
ABSENT_TYPE(UInt64)
ABSENT_TYPE(Boolean)
ABSENT_TYPE(String)
ABSENT(fmi3GetBinary, size_t sizes[], fmi3Binary values[], size_t size)
ABSENT(fmi3SetBinary, const size_t sizes[], const fmi3Binary values[], size_t size)
ABSENT(fmi3GetClock, fmi3Clock values[])
ABSENT(fmi3SetClock, const fmi3Clock values[])

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) { return IN(ANY_MODE, get_snapshot(c, state)); }
fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) { return IN(ANY_MODE, set_snapshot(c, state)); }
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) { return IN(ANY_MODE, free_snapshot(state)); }

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size)
{
    return IN(ANY_MODE, measure_snapshot(c, state, size));
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[], size_t size)
{
    return IN(ANY_MODE, serialize(c, state, bytes, size));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size, fmi3FMUState *state)
{
    return IN(ANY_MODE, deserialize(c, bytes, size, state));
}

#define SLOPES                                                                                                 \
    const fmi3ValueReference unknowns[], size_t n_unknowns, const fmi3ValueReference knowns[], size_t n_knowns, \
        const fmi3Float64 seed[], size_t n_seed, fmi3Float64 slopes[], size_t n_slopes

fmi3Status fmi3GetDirectionalDerivative(fmi3Instance c, SLOPES)
{
    selection of = {unknowns, n_unknowns, n_slopes}, by = {knowns, n_knowns, n_seed};
    return IN(INITIALIZING | RUNNING | TERMINATED, directional_derivative(c, of, by, seed, slopes));
}

/* Model Exchange */

fmi3Status fmi3EnterEventMode(fmi3Instance c) { return IN(EVENT | CONTINUOUS, enter_event_mode(c)); }
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) { return IN(EVENT, refresh(c) && enter(c, CONTINUOUS)); }

/* An FMU that does not offer this is to ignore it. */
fmi3Status fmi3EvaluateDiscreteStates(fmi3Instance c) { return IN(EVENT, 1); }

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *ends, fmi3Boolean *nominals_changed,
                                    fmi3Boolean *states_changed, fmi3Boolean *has_next, fmi3Float64 *next)
{
    if (!may_call(c, EVENT, __func__) || !refresh(c)) return fmi3Error;
    *again = *ends = *nominals_changed = fmi3False;
    *states_changed = FMU_MODEL.model.effects.n > 0;
    *has_next = ((fmu *)c)->now.next_event < NEVER;
    *next = *has_next ? ((fmu *)c)->now.next_event : 0;
    return fmi3OK;
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_return, fmi3Boolean *has_event, fmi3Boolean *ends)
{
    int found = 0;
    fmi3Status status = IN(CONTINUOUS, complete_step(c, &found));
    *has_event = found;
    *ends = fmi3False;
    return status;
}

fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) { return IN(STARTING | EVENT | CONTINUOUS, set_time(c, time)); }

fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 x[], size_t n)
{
    return IN(EVENT | CONTINUOUS, set_states(c, x, n));
}

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 rates[], size_t n)
{
    return IN(ANY_MODE, get_rates(c, rates, n));
}

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 z[], size_t n) { return IN(ANY_MODE, get_indicators(c, z, n)); }
fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n) { return IN(ANY_MODE, get_states(c, x, n)); }

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t n)
{
    return IN(ANY_MODE, get_nominals(c, nominals, n));
}

fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *n) { return IN(ANY_MODE, (*n = FMU_MODEL.indicated.n, 1)); }
fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *n) { return IN(ANY_MODE, (*n = FMU_MODEL.states.n, 1)); }

/* Co-Simulation */

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 size, fmi3Boolean no_return, fmi3Boolean *has_event,
                      fmi3Boolean *ends, fmi3Boolean *returned_early, fmi3Float64 *reached)
{
    fmi3Status status = IN(STEPPING, do_step(c, time, size));
    *has_event = *ends = *returned_early = fmi3False;
    *reached = status == fmi3OK || !c ? time + size : ((fmu *)c)->run->time;
    return status;
}

/* What this FMU does not have. */

#define UNSUPPORTED(function, reason, ...) \
    fmi3Status function(__VA_ARGS__) { return STATUS(unsupported(c, __func__, "this FMU " reason)); }
#define NO_CLOCKS(function, ...) UNSUPPORTED(function, "has no clocks", fmi3Instance c, VARIABLES, __VA_ARGS__)

UNSUPPORTED(fmi3GetNumberOfVariableDependencies, "gives dependencies only in its description", fmi3Instance c,
            fmi3ValueReference variable, size_t *count)
UNSUPPORTED(fmi3GetVariableDependencies, "gives dependencies only in its description", fmi3Instance c,
            fmi3ValueReference variable, size_t elements[], fmi3ValueReference knowns[], size_t known_elements[],
            fmi3DependencyKind kinds[], size_t count)
UNSUPPORTED(fmi3GetAdjointDerivative, "has only directional derivatives", fmi3Instance c, SLOPES)
UNSUPPORTED(fmi3EnterConfigurationMode, "has no structural parameters", fmi3Instance c)
UNSUPPORTED(fmi3ExitConfigurationMode, "has no structural parameters", fmi3Instance c)
UNSUPPORTED(fmi3EnterStepMode, "has no Event Mode in Co-Simulation", fmi3Instance c)
UNSUPPORTED(fmi3GetOutputDerivatives, "gives no derivatives of outputs by time", fmi3Instance c, VARIABLES,
            const fmi3Int32 orders[], fmi3Float64 values[], size_t n_values)
UNSUPPORTED(fmi3ActivateModelPartition, "has no clocks", fmi3Instance c, fmi3ValueReference clock, fmi3Float64 time)
NO_CLOCKS(fmi3GetIntervalDecimal, fmi3Float64 intervals[], fmi3IntervalQualifier qualifiers[])
NO_CLOCKS(fmi3GetIntervalFraction, fmi3UInt64 counters[], fmi3UInt64 resolutions[], fmi3IntervalQualifier qualifiers[])
NO_CLOCKS(fmi3GetShiftDecimal, fmi3Float64 shifts[])
NO_CLOCKS(fmi3GetShiftFraction, fmi3UInt64 counters[], fmi3UInt64 resolutions[])
NO_CLOCKS(fmi3SetIntervalDecimal, const fmi3Float64 intervals[])
NO_CLOCKS(fmi3SetIntervalFraction, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
NO_CLOCKS(fmi3SetShiftDecimal, const fmi3Float64 shifts[])
NO_CLOCKS(fmi3SetShiftFraction, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
