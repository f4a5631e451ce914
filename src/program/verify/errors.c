/*
 * Measures each source vertex against the segment that replaces it. Where that cannot be told,
 * because the level has other vertices or a point is repeated, the nearest segment of its path
 * counts. Estimates serve the mean; the largest error and every close call are measured exactly.
 */
#include "verify/steps.h"

/* More than any error of a sharp estimate. */
#define DOUBT 0.02

/* The work on one path of the level. */
typedef struct Survey {
    const Trial *trial;
    const Worker *worker;
    Verdict *verdict;
    Lens lens;
    uint32_t path;
    double limit;
    Flaw beyond; /* of the segment in hand */
} Survey;

static double error_between(const Survey *survey, Point point, Point a, Point b) {
    const double estimate = lens_estimate(&survey->lens, point, a, b);
    const bool settled = lens_is_sharp(&survey->lens, estimate) &&
                         estimate <= survey->verdict->max_error * (1 - DOUBT) &&
                         fabs(estimate - survey->limit) > estimate * DOUBT;
    return settled ? estimate : lens_measure(&survey->lens, point, a, b);
}

static double error_to(const Survey *survey, Point point, uint32_t segment) {
    const Atlas *level = survey->trial->level;
    return error_between(survey, point, level->points[segment],
                         level->points[segment_end(&level->paths[survey->path], segment)]);
}

/* From a source vertex to where its segment is at its time; to all of that if times do not tell. */
static double error_of_step(const Survey *survey, uint32_t step, uint32_t segment) {
    const Trial *trial = survey->trial;
    const Link *link = &trial->links[survey->path];
    const uint32_t vertex = link_vertex(trial, link, step);
    const Point point = trial->source->points[vertex];
    double share = NAN;
    if (trial->charge->in_time && trial->source->shapes->m.count > 0) {
        const double *time = trial->source->shapes->m.items;
        const double start = time[link_vertex(trial, link, trial->steps[segment])];
        const double end = time[link_vertex(trial, link, trial->steps[segment + 1])];
        share = (time[vertex] - start) / (end - start);
    }
    if (!(share >= 0 && share <= 1))
        return error_to(survey, point, segment);
    const Point a = trial->level->points[segment], b = trial->level->points[segment + 1];
    const Point then = {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
    return error_between(survey, point, then, then);
}

/* The search is the shorter, the better the guess. */
static uint32_t nearest_segment(const Survey *survey, Point point, uint32_t guess) {
    const Atlas *level = survey->trial->level;
    const uint32_t end = segment_end(&level->paths[survey->path], guess);
    double least = lens_estimate(&survey->lens, point, level->points[guess], level->points[end]);
    Nearby near = atlas_near(level, lens_box(&survey->lens, point, least), survey->path);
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

static void count_error(Survey *survey, Point point, double error) {
    survey->verdict->error_sum += error;
    survey->verdict->max_error = greater(survey->verdict->max_error, error);
    if (error <= survey->limit)
        return;
    survey->beyond.count++;
    if (error > survey->beyond.error) {
        survey->beyond.error = error;
        survey->beyond.place = point;
    }
}

static bool focus(Survey *survey, Point point) {
    const bool found = lens_focus(&survey->lens, point);
    survey->verdict->unmeasured += !found;
    survey->verdict->measured -= !found;
    return found;
}

static zl_status end_segment(Survey *survey) {
    const Flaw flaw = survey->beyond;
    survey->beyond.count = 0;
    survey->beyond.error = 0;
    return flaw.count > 0 ? note_flaw(survey->trial, survey->worker, flaw) : ZL_OK;
}

static zl_status survey_followed(Survey *survey) {
    const Trial *trial = survey->trial;
    const Path *path = &trial->level->paths[survey->path];
    const Link *link = &trial->links[survey->path];
    for (uint32_t v = path->first; v < path_last(path); v++) {
        const bool doubtful = trial->doubtful[v] || trial->doubtful[v + 1];
        for (uint32_t step = trial->steps[v] + 1; step < trial->steps[v + 1]; step++) {
            const Point point = trial->source->points[link_vertex(trial, link, step)];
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

static zl_status survey_moved(Survey *survey, const Path *whole) {
    uint32_t segment = survey->trial->level->paths[survey->path].first;
    for (uint32_t v = whole->first; v <= path_last(whole); v++) {
        const Point point = survey->trial->source->points[v];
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
    const Trial *trial = context;
    const Charge *charge = trial->charge;
    Survey survey = {.trial = trial,
                     .worker = worker,
                     .verdict = &trial->desks[worker->index].verdict,
                     .lens = ruler_lens(charge->ruler, worker->index)};
    for (survey.path = (uint32_t)first; survey.path < end; survey.path++) {
        const Link *link = &trial->links[survey.path];
        if (link->path == NOTHING)
            continue;
        const Path *whole = &trial->source->paths[link->path];
        const double factor = charge->factor ? charge->factor[whole->feature] : 1;
        const double tolerance = isinf(charge->tolerance) ? INFINITY : charge->tolerance * factor;
        /* A rounding error is no error, even at a tolerance of zero. */
        const Point start = trial->source->points[whole->first];
        const double noise = charge->slop + 1e-15 * (fabs(start.x) + fabs(start.y));
        survey.limit = (tolerance + charge->allowance) * (1 + TOLERANCE_SLACK);
        if (lens_focus(&survey.lens, start))
            survey.limit += 4 * noise * sqrt(survey.lens.xx + survey.lens.yy);
        survey.beyond = (Flaw){.kind = FLAW_BEYOND, .feature = whole->feature, .other = NOTHING};
        survey.verdict->measured += whole->count;
        TRY(link->follows ? survey_followed(&survey) : survey_moved(&survey, whole));
    }
    return ZL_OK;
}

zl_status measure_errors(Trial *trial, Worker *worker) {
    return parallel_for(worker, trial->level->path_count, 16, survey_paths, trial);
}
