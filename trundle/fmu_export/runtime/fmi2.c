/* The functions of FMI 2.0. */
#include "fmi2Functions.h"
#define MESSAGE_IS_FORMAT 1
#define UNLIMITED DBL_MAX /* How a parameter with no limit reads, as in modelDescription.xml. */
#include "instance.c"

#define STATUS(ok) ((ok) ? fmi2OK : was_discarded(c) ? fmi2Discard : fmi2Error)
#define IN(modes, call) STATUS(may_call(c, modes, __func__) && (call))
#define UNSUPPORTED(reason) STATUS(unsupported(c, __func__, reason))

static void log_error(const fmu *c, const char *category, const char *message)
{
    ((fmi2CallbackLogger)c->logger)(c->environment, c->name, c->discards ? fmi2Discard : fmi2Error, category, message);
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count, const fmi2String categories[])
{
    return STATUS(check_categories(c, count, categories));
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type kind, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging)
{
    fmu draft = {.co_simulation = kind == fmi2CoSimulation, .name = (char *)name};
    if (callbacks) {
        draft.environment = callbacks->componentEnvironment;
        draft.logger = (void (*)(void))callbacks->logger;
    }
    return instantiate(draft, guid);
}

void fmi2FreeInstance(fmi2Component c) { destroy(c); }

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop)
{
    return IN(STARTING, set_experiment(c, has_tolerance, tolerance, start) && set_stop(c, has_stop, stop));
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return IN(INSTANTIATED, enter(c, INITIALIZING)); }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return IN(INITIALIZING, finish_initializing(c)); }
fmi2Status fmi2Terminate(fmi2Component c) { return IN(RUNNING | FAILED, enter(c, TERMINATED)); }
fmi2Status fmi2Reset(fmi2Component c) { return IN(ANY_MODE, reset(c)); }

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference given[], size_t count, fmi2Real values[])
{
    return IN(ANY_MODE, get_values(c, given, count, values, count));
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference given[], size_t count, const fmi2Real values[])
{
    return IN(STARTING | RUNNING, set_values(c, given, count, values, count));
}

#define ABSENT(function, type)                                                                       \
    fmi2Status function(fmi2Component c, const fmi2ValueReference given[], size_t count, type values[]) \
    {                                                                                                \
        return STATUS(no_such_type(c, count, __func__));                                             \
    }
ABSENT(fmi2GetInteger, fmi2Integer)
ABSENT(fmi2GetBoolean, fmi2Boolean)
ABSENT(fmi2GetString, fmi2String)
ABSENT(fmi2SetInteger, const fmi2Integer)
ABSENT(fmi2SetBoolean, const fmi2Boolean)
ABSENT(fmi2SetString, const fmi2String)

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) { return IN(ANY_MODE, get_snapshot(c, state)); }
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) { return IN(ANY_MODE, set_snapshot(c, state)); }
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) { return IN(ANY_MODE, free_snapshot(state)); }

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size)
{
    return IN(ANY_MODE, measure_snapshot(c, state, size));
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size)
{
    return IN(ANY_MODE, serialize(c, state, bytes, size));
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *state)
{
    return IN(ANY_MODE, deserialize(c, bytes, size, state));
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[], size_t n_unknowns,
                                        const fmi2ValueReference knowns[], size_t n_knowns, const fmi2Real seed[],
                                        fmi2Real slopes[])
{
    selection of = {unknowns, n_unknowns, n_unknowns}, by = {knowns, n_knowns, n_knowns};
    return IN(INITIALIZING | RUNNING | TERMINATED, directional_derivative(c, of, by, seed, slopes));
}

/* Model Exchange */

static int update(fmu *c, fmi2EventInfo *info)
{
    if (!refresh(c)) return 0;
    *info = (fmi2EventInfo){.valuesOfContinuousStatesChanged = FMU_MODEL.model.effects.n > 0};
    info->nextEventTimeDefined = c->now.next_event < NEVER;
    info->nextEventTime = info->nextEventTimeDefined ? c->now.next_event : 0;
    return 1;
}

fmi2Status fmi2EnterEventMode(fmi2Component c) { return IN(EVENT | CONTINUOUS, enter_event_mode(c)); }
fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) { return IN(EVENT, update(c, info)); }
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { return IN(EVENT, refresh(c) && enter(c, CONTINUOUS)); }

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_return, fmi2Boolean *has_event, fmi2Boolean *ends)
{
    *ends = fmi2False;
    return IN(CONTINUOUS, complete_step(c, has_event));
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { return IN(STARTING | EVENT | CONTINUOUS, set_time(c, time)); }

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n)
{
    return IN(EVENT | CONTINUOUS, set_states(c, x, n));
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real rates[], size_t n) { return IN(ANY_MODE, get_rates(c, rates, n)); }
fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real z[], size_t n) { return IN(ANY_MODE, get_indicators(c, z, n)); }
fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { return IN(ANY_MODE, get_states(c, x, n)); }

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t n)
{
    return IN(ANY_MODE, get_nominals(c, nominals, n));
}

/* Co-Simulation */

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real size, fmi2Boolean no_return)
{
    return IN(STEPPING, do_step(c, time, size));
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference given[], size_t count,
                                       const fmi2Integer orders[], const fmi2Real values[])
{
    return UNSUPPORTED("inputs are held over a step");
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference given[], size_t count,
                                        const fmi2Integer orders[], fmi2Real values[])
{
    return UNSUPPORTED("this FMU gives no derivatives of outputs by time");
}

fmi2Status fmi2CancelStep(fmi2Component c) { return UNSUPPORTED("a step is over when fmi2DoStep returns"); }

/* The standard asks for fmi2Discard where a status is not to be had. */
static fmi2Status no_status(fmu *c, const char *function)
{
    if (c) c->discards = 1;
    return STATUS(unsupported(c, function, "a step is over when fmi2DoStep returns, so there is no such status"));
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value)
{
    if (!c || kind != fmi2LastSuccessfulTime) return no_status(c, __func__);
    *value = ((fmu *)c)->run->time;
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value)
{
    if (!c || kind != fmi2Terminated) return no_status(c, __func__);
    *value = fmi2False;
    return fmi2OK;
}

fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) { return no_status(c, __func__); }
fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) { return no_status(c, __func__); }
fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) { return no_status(c, __func__); }
