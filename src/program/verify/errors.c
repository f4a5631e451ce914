/*
 * Measures each source vertex against the segment that replaces it. Where that cannot be told,
 * because the level has other vertices or a point is repeated, the nearest segment of its path
 * counts. Estimates serve the mean; the largest error and every close call are measured exactly.
 */
#include "verify/steps.h"

/* More than any error of a sharp estimate. */
#define DOUBT 0.02

/* The work on one path of the level. */
typedef struct PathErrors {
    const VerifyState *state;
    const Worker *worker;
    VerifyResult *result;
    Lens lens;
    uint32_t path;
    double limit;
    Flaw beyond; /* of the segment in hand */
} PathErrors;

static double error_between(const PathErrors *survey, Point point, Point a, Point b) {
    const double estimate = lens_estimate(&survey->lens, point, a, b);
    const bool settled = lens_is_sharp(&survey->lens, estimate) &&
                         estimate <= survey->result->max_error * (1 - DOUBT) &&
                         fabs(estimate - survey->limit) > estimate * DOUBT;
    return settled ? estimate : lens_measure(&survey->lens, point, a, b);
}

static double error_to(const PathErrors *survey, Point point, uint32_t segment) {
    const ShapeIndex *level = survey->state->level;
    return error_between(survey, point, level->points[segment],
                         level->points[segment_end(&level->paths[survey->path], segment)]);
}

/* From a source vertex to where its segment is at its time; to all of that if times do not tell. */
static double error_of_step(const PathErrors *survey, uint32_t step, uint32_t segment) {
    const VerifyState *state = survey->state;
    const PathMatch *link = &state->links[survey->path];
    const uint32_t vertex = link_vertex(state, link, step);
    const Point point = state->source->points[vertex];
    double share = NAN;
    if (state->input->in_time && state->source->shapes->m.count > 0) {
        const double *time = state->source->shapes->m.items;
        const double start = time[link_vertex(state, link, state->steps[segment])];
        const double end = time[link_vertex(state, link, state->steps[segment + 1])];
        share = (time[vertex] - start) / (end - start);
    }
    if (!(share >= 0 && share <= 1))
        return error_to(survey, point, segment);
    const Point a = state->level->points[segment], b = state->level->points[segment + 1];
    const Point then = {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
    return error_between(survey, point, then, then);
}

/* The search is the shorter, the better the guess. */
static uint32_t nearest_segment(const PathErrors *survey, Point point, uint32_t guess) {
    const ShapeIndex *level = survey->state->level;
    const uint32_t end = segment_end(&level->paths[survey->path], guess);
    double least = lens_estimate(&survey->lens, point, level->points[guess], level->points[end]);
    Nearby near = shape_index_near(level, lens_box(&survey->lens, point, least), survey->path);
    while (least > 0 && nearby_next(&near)) {
        const double length = lens_estimate(&survey->lens, point, near.a, near.b);
        if (length < least) {
            least = length;
            guess = near.vertex;
            near.search.box = lens_box(&survey->lens, point, least);
        }
    }
    return guess;
}

static void count_error(PathErrors *survey, Point point, double error) {
    survey->result->error_sum += error;
    survey->result->max_error = greater(survey->result->max_error, error);
    if (error <= survey->limit)
        return;
    survey->beyond.count++;
    if (error > survey->beyond.error) {
        survey->beyond.error = error;
        survey->beyond.place = point;
    }
}

static bool focus(PathErrors *survey, Point point) {
    const bool found = lens_focus(&survey->lens, point);
    survey->result->unmeasured += !found;
    survey->result->measured -= !found;
    return found;
}

static zl_status end_segment(PathErrors *survey) {
    const Flaw flaw = survey->beyond;
    survey->beyond.count = 0;
    survey->beyond.error = 0;
    return flaw.count > 0 ? note_flaw(survey->state, survey->worker, flaw) : ZL_OK;
}

static zl_status survey_followed(PathErrors *survey) {
    const VerifyState *state = survey->state;
    const Path *path = &state->level->paths[survey->path];
    const PathMatch *link = &state->links[survey->path];
    for (uint32_t v = path->first; v < path_last(path); v++) {
        const bool doubtful = state->doubtful[v] || state->doubtful[v + 1];
        for (uint32_t step = state->steps[v] + 1; step < state->steps[v + 1]; step++) {
            const Point point = state->source->points[link_vertex(state, link, step)];
            if (!focus(survey, point))
                continue;
            double error = error_of_step(survey, step, v);
            if (doubtful && (error > survey->limit || isinf(survey->limit)))
                error = error_to(survey, point, nearest_segment(survey, point, v));
            count_error(survey, point, error);
        }
        TRY(end_segment(survey));
    }
    return ZL_OK;
}

static zl_status survey_moved(PathErrors *survey, const Path *whole) {
    uint32_t segment = survey->state->level->paths[survey->path].first;
    for (uint32_t v = whole->first; v <= path_last(whole); v++) {
        const Point point = survey->state->source->points[v];
        if (!focus(survey, point))
            continue;
        const uint32_t nearest = nearest_segment(survey, point, segment);
        if (nearest != segment)
            TRY(end_segment(survey));
        segment = nearest;
        count_error(survey, point, error_to(survey, point, segment));
    }
    return end_segment(survey);
}

static zl_status survey_paths(void *context, size_t first, size_t end, Worker *worker) {
    const VerifyState *state = context;
    const VerifyInput *input = state->input;
    PathErrors survey = {.state = state,
                         .worker = worker,
                         .result = &state->scratches[worker->index].result,
                         .lens = distance_meter_local(input->distance_meter, worker->index)};
    for (survey.path = (uint32_t)first; survey.path < end; survey.path++) {
        const PathMatch *link = &state->links[survey.path];
        if (link->path == NOTHING)
            continue;
        const Path *whole = &state->source->paths[link->path];
        const double factor = input->factor ? input->factor[whole->feature] : 1;
        const double tolerance = isinf(input->tolerance) ? INFINITY : input->tolerance * factor;
        /* A rounding error is no error, even at a tolerance of zero. */
        const Point start = state->source->points[whole->first];
        const double noise = input->slop + 1e-15 * (fabs(start.x) + fabs(start.y));
        survey.limit = (tolerance + input->allowance) * (1 + TOLERANCE_SLACK);
        if (lens_focus(&survey.lens, start))
            survey.limit += 4 * noise * sqrt(survey.lens.xx + survey.lens.yy);
        survey.beyond = (Flaw){.kind = FLAW_BEYOND, .feature = whole->feature, .other = NOTHING};
        survey.result->measured += whole->count;
        TRY(link->follows ? survey_followed(&survey) : survey_moved(&survey, whole));
    }
    return ZL_OK;
}

zl_status measure_errors(VerifyState *state, Worker *worker) {
    return parallel_for(worker, state->level->path_count, 16, survey_paths, state);
}
