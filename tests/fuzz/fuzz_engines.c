/*
 * Any engine, measure, options and curve: the levels are within their tolerances, an order is a
 * permutation with true errors, and positions lie in order. The input is a Header, then three bytes
 * for each vertex: its steps in x, y and time.
 */
#include "engine/method.h"
#include "engine/registry.h"
#include "engine/run.h"
#include "fuzz.h"
#include "measure/oracles.h"
#include "support/curves.h"

/* A replay tries every engine, so that a saved input outlasts changes to the table of engines. */
#ifdef FUZZING
enum { EVERY_ENGINE = false };
#else
enum { EVERY_ENGINE = true };
#endif

enum { LEVELS = 3 };

enum {
    UNIT = 3,     /* the bits that choose the length of a step */
    FAR_AWAY = 4, /* UTM coordinates and epoch times */
    WILD = 8,     /* the upper half of a step in time scales the whole step */
    STRETCHED = 16,
    CLOSED = 32,
    REPEATED = 64, /* the steps are taken eight times over */
    SMALL = 128,   /* steps from -1 to 2, so that ties abound */
};

typedef struct Header {
    uint8_t engine, measure, flags, level_count, tolerances[LEVELS], options[MAX_OPTIONS];
} Header;

typedef struct Trial {
    Method method;
    Curve curve;
    ErrorBound bound;
    Worker worker;
    unsigned level_count;
    double tolerances[LEVELS];
    double slack; /* for rounding */
} Trial;

#define DEMAND_OF(trial, condition, format, ...)                                                   \
    DEMAND(condition, "%s with %s on %u vertices: " format, (trial)->method.engine->name,          \
           (trial)->method.measure->name, (trial)->curve.count, __VA_ARGS__)

static void *take(Trial *trial, size_t size) {
    void *memory = arena_take(&trial->worker.arena, trial->curve.count, size);
    DEMAND(memory, "out of memory");
    return memset(memory, 0, trial->curve.count * size);
}

static double option_value(const Option *option, double preset, uint8_t byte) {
    if (option->kind == OPTION_CHOICE) {
        unsigned choices = 1;
        for (const char *at = option->choices; *at; at++)
            choices += *at == '|';
        return ((unsigned)preset + byte) % choices;
    }
    if (byte == 0 || byte == UINT8_MAX)
        return byte ? option->most : preset;
    const double value = lesser(option->most, option->least + (byte - 1) / 16.0);
    return option->kind == OPTION_INTEGER ? floor(value) : value;
}

static void choose_method(Method *method, const Engine *engine, const Header *header) {
    size_t count = 1;
    while (measures[count])
        count++;
    const Measure *measure = measures[header->measure % count];
    DEMAND(method_init(method, engine, measure, false, NULL) == ZL_OK, "%s does not start",
           engine->name);
    for (int k = 0; k < MAX_OPTIONS && engine->options[k].name; k++) {
        const Option *option = &engine->options[k];
        for (int level = 0; option->kind == OPTION_PER_LEVEL && level < LEVELS; level++)
            method->per_level[level] =
                option_value(option, method->values[k], header->options[(k + level) % MAX_OPTIONS]);
        method->values[k] = option_value(option, method->values[k], header->options[k]);
    }
}

/* The slower the engine, the shorter its curve. */
static size_t most_vertices(const Method *method) {
    const uint32_t limit = method_limit(method, LEVELS);
    if (method->engine->positions && method->values[0] > 7) /* its samples count as vertices */
        return (size_t)(48 * 8 / (method->values[0] + 1));
    return limit == UINT32_MAX ? 1500 : limit > 1000 ? 48 : limit > 20 ? 16 : 7;
}

static double unit_of(uint8_t flags) {
    static const double units[] = {1, 0.1, 1e-7, 1e9};
    return units[flags & UNIT];
}

static void make_curve(Trial *trial, uint8_t flags, const uint8_t *steps, size_t step_count) {
    const size_t wanted = step_count * (flags & REPEATED ? 8 : 1) + 1,
                 most = most_vertices(&trial->method);
    const uint32_t count = trial->curve.count = wanted < most ? wanted : most;
    double *x = take(trial, sizeof *x), *y = take(trial, sizeof *y), *t = take(trial, sizeof *t);
    if (flags & FAR_AWAY) {
        x[0] = 512345.678;
        y[0] = 5432109.876;
        t[0] = 1.7e9;
    }
    double extent = 0;
    for (uint32_t k = 1; k < count; k++) {
        const uint8_t *step = steps + 3 * ((k - 1) % step_count);
        const double unit = ldexp(unit_of(flags), flags & WILD ? 4 * (step[2] / 16 - 10) : 0);
        x[k] = x[k - 1] + unit * (flags & SMALL ? step[0] % 4 - 1 : (int8_t)step[0]);
        y[k] = y[k - 1] + unit * (flags & SMALL ? step[1] % 4 - 1 : (int8_t)step[1]);
        t[k] = t[k - 1] + pow(step[2] % 16, flags & WILD ? 6 : 1) / 8;
        extent = greater(extent, fabs(x[k] - x[0]) + fabs(y[k] - y[0]));
    }
    if (flags & CLOSED) {
        x[count - 1] = x[0];
        y[count - 1] = y[0];
    }
    trial->curve = (Curve){.count = count, .x = x, .y = y, .t = t};
    if (flags & STRETCHED)
        add_random_stretch(&(Random){steps[0]}, &trial->curve, &trial->worker.arena);
    trial->slack = 1e-10 * extent + 1e-15 * y[0];
}

static void choose_levels(Trial *trial, const Header *header) {
    trial->level_count = trial->method.engine->unnested ? 1 : 1 + header->level_count % LEVELS;
    double tolerance = 0;
    for (unsigned level = 0; level < trial->level_count; level++) {
        const uint8_t byte = header->tolerances[level];
        tolerance += byte == UINT8_MAX ? INFINITY : byte * byte / 16.0 * unit_of(header->flags);
        trial->tolerances[level] = tolerance;
    }
}

static void check_shortcut(const Trial *trial, uint32_t i, uint32_t j, double tolerance) {
    const double error = bound_error(&trial->bound, i, j);
    DEMAND_OF(trial, error <= tolerance, "%u-%u is %.17g at %.17g", i, j, error, tolerance);
    if (trial->method.measure->gives_up)
        return;
    const double distance = slow_largest(
        &trial->curve, i, j, trial->method.measure->needs_time ? slow_moment : slow_nearest);
    DEMAND_OF(trial, distance <= tolerance + trial->slack,
              "%u-%u leaves a vertex %.17g away at %.17g", i, j, distance, tolerance);
}

/* A depth for each vertex is nested by its nature, once it is in range. */
static void check_levels(Trial *trial) {
    const unsigned levels = trial->level_count;
    uint8_t *depth = take(trial, sizeof *depth);
    const zl_status status =
        run_levels(&trial->method, &trial->curve, trial->tolerances, levels, &trial->worker, depth);
    DEMAND_OF(trial, status == ZL_OK, "%s", zl_status_text(status));
    for (uint32_t v = 0; v < trial->curve.count; v++) {
        const bool end = v == 0 || v + 1 == trial->curve.count;
        DEMAND_OF(trial, end ? depth[v] == levels : depth[v] <= levels, "vertex %u has depth %d", v,
                  depth[v]);
    }
    for (unsigned level = 0; level < levels && !trial->method.engine->unbounded; level++)
        for (uint32_t i = 0, j = 1; j < trial->curve.count; j++)
            if (depth[j] > level) {
                check_shortcut(trial, i, j, trial->tolerances[level]);
                i = j;
            }
}

static void check_error(const Trial *trial, uint32_t i, uint32_t j, double reported) {
    const ErrorBound *bound = &trial->bound;
    const double error = bound_error(bound, i, j);
    DEMAND_OF(trial, reported == error, "%u-%u has the error %.17g, not %.17g", i, j, error,
              reported);
    DEMAND_OF(trial,
              bound_within(bound, i, j, error) && bound_within(bound, i, j, 1.000001 * error) &&
                  !bound_within(bound, i, j, nextafter(0.999999 * error, -1)) &&
                  !bound_within(bound, i, j, nextafter(error, -1)),
              "%u-%u is decided wrongly near %.17g", i, j, error);
}

static void check_order(Trial *trial) {
    Order order = {take(trial, sizeof *order.vertex), take(trial, sizeof *order.error)};
    bool *gone = take(trial, sizeof *gone);
    const zl_status status = run_order(&trial->method, &trial->curve, &trial->worker, &order);
    DEMAND_OF(trial, status == ZL_OK, "%s", zl_status_text(status));
    for (uint32_t step = 0; step + 2 < trial->curve.count; step++) {
        const uint32_t v = order.vertex[step];
        DEMAND_OF(trial, v > 0 && v < trial->curve.count - 1 && !gone[v], "step %u removes %u",
                  step, v);
        gone[v] = true;
        uint32_t i = v, j = v;
        while (gone[i])
            i--;
        while (gone[j])
            j++;
        check_error(trial, i, j, order.error[step]);
    }
}

static Point station_point(const Curve *curve, CurvePosition station) {
    const Point from = curve_point(curve, station.vertex);
    const Point to = curve_point(curve, station.vertex + (station.along > 0));
    return (Point){from.x + station.along * (to.x - from.x),
                   from.y + station.along * (to.y - from.y)};
}

/* No split into lobes gives less than their signed sum, at the least scale on the way. */
static void check_area(const Trial *trial, const Curve *curve, uint32_t i, uint32_t j) {
    const double *x = curve->x, *y = curve->y, tolerance = trial->tolerances[0];
    double area = 0, length = 0, scale = 1;
    for (uint32_t k = i; k < j; k++) {
        area += ((x[k] - x[i]) * (y[k + 1] - y[i]) - (y[k] - y[i]) * (x[k + 1] - x[i])) / 2;
        length += hypot(x[k + 1] - x[k], y[k + 1] - y[k]);
    }
    for (uint32_t k = i; curve->xx && k <= j; k++)
        scale = lesser(scale, fabs(curve->xx[k] * curve->yy[k]));
    DEMAND_OF(trial, fabs(area) * scale <= tolerance * tolerance + trial->slack * length,
              "the link %u-%u encloses %.17g at %.17g", i, j, area, tolerance);
}

/* The link's ends stand in for the vertices around those that it skips. */
static void check_link(Trial *trial, CurvePosition from, CurvePosition to, double *x, double *y) {
    Curve curve = trial->curve;
    const uint32_t i = from.vertex, j = to.vertex + (to.along > 0);
    memcpy(x + i, curve.x + i, (j - i) * sizeof *x);
    memcpy(y + i, curve.y + i, (j - i) * sizeof *y);
    const Point start = station_point(&curve, from), end = station_point(&curve, to);
    x[i] = start.x;
    y[i] = start.y;
    x[j] = end.x;
    y[j] = end.y;
    curve.x = x;
    curve.y = y;
    if (trial->method.measure == &area_measure) {
        check_area(trial, &curve, i, j);
        return;
    }
    const double distance = slow_largest(&curve, i, j, slow_nearest);
    DEMAND_OF(trial, distance <= trial->tolerances[0] + trial->slack,
              "the link %u-%u is %.17g at %.17g", i, j, distance, trial->tolerances[0]);
}

static void check_stations(Trial *trial) {
    CurvePositions found;
    const zl_status status =
        run_positions(&trial->method, &trial->curve, trial->tolerances[0], &trial->worker, &found);
    DEMAND_OF(trial, status == ZL_OK, "%s", zl_status_text(status));
    DEMAND_OF(trial,
              found.count >= 2 && found.count <= trial->curve.count &&
                  found.lower_bound < found.count,
              "%u stations for at least %u links", found.count, found.lower_bound);
    const CurvePosition first = found.items[0], last = found.items[found.count - 1];
    DEMAND_OF(trial,
              first.vertex == 0 && first.along == 0 && last.vertex + 1 == trial->curve.count &&
                  last.along == 0,
              "the ends are at %u and %u", first.vertex, last.vertex);
    double *x = take(trial, sizeof *x), *y = take(trial, sizeof *y);
    for (uint32_t k = 1; k < found.count; k++) {
        const CurvePosition from = found.items[k - 1], to = found.items[k];
        DEMAND_OF(
            trial,
            to.along >= 0 && to.along < 1 &&
                (from.vertex < to.vertex || (from.vertex == to.vertex && from.along < to.along)),
            "station %u is out of order", k);
        check_link(trial, from, to, x, y);
    }
}

static void try_engine(const Engine *engine, const Header *header, const uint8_t *steps,
                       size_t step_count) {
    Trial trial = {0};
    choose_method(&trial.method, engine, header);
    make_curve(&trial, header->flags, steps, step_count);
    choose_levels(&trial, header);
    DEMAND(bound_open(&trial.bound, &trial.method, &trial.curve, &trial.worker.arena) == ZL_OK,
           "out of memory");
    if (engine->levels || engine->order)
        check_levels(&trial);
    if (engine->order)
        check_order(&trial);
    if (engine->positions)
        check_stations(&trial);
    arena_finish(&trial.worker.arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Header header;
    if (size < sizeof header + 3)
        return 0;
    memcpy(&header, data, sizeof header);
    size_t count = 1;
    while (engine_at(count))
        count++;
    for (size_t index = 0; index < count; index++)
        if (EVERY_ENGINE || header.engine % count == index)
            try_engine(engine_at(index), &header, data + sizeof header, (size - sizeof header) / 3);
    return 0;
}
