/* Reading a column of times, and turning the times of a real log into ones that never decrease. */
#include "io/track/numeral.h"
#include "io/value_text.h"
#include "track/state.h"

#include <stdio.h>

#define METRES_PER_DEGREE 111195.0

enum { TIME_TEXT_SIZE = 200 };

/* The row's time, after its date if that has a column of its own. NULL if it is blank or "NA". */
static const char *time_text(const Tracks *tracks, uint32_t row, char text[TIME_TEXT_SIZE]) {
    char buffers[2][VALUE_TEXT_SIZE];
    const TrackColumns *columns = &tracks->columns;
    const char *date = field_text(&tracks->rows, row, columns->date, buffers[0]);
    const char *time = field_text(&tracks->rows, row, columns->time, buffers[1]);
    if (!has_digit(time) || (columns->date >= 0 && !*date))
        return NULL;
    /* Spreadsheets and databases give a date a time of day of its own. */
    const char *midnight = *date ? strstr(date + 1, "00:00:00") : NULL;
    const size_t length = midnight ? (size_t)(midnight - 1 - date) : strlen(date);
    snprintf(text, TIME_TEXT_SIZE, "%.*s%s%.100s", length < 90 ? (int)length : 90, date,
             *date ? " " : "", time);
    return text;
}

static bool has_times(const Tracks *tracks) {
    char buffer[VALUE_TEXT_SIZE];
    for (size_t k = 0; k < tracks->fixes.count; k++)
        if (has_digit(field_text(&tracks->rows, tracks->fixes.items[k].row, tracks->columns.time,
                                 buffer)))
            return true;
    return false;
}

/* Unless it was named, a column of dates counts only if the first time can be read after it. */
static void check_date_column(Tracks *tracks) {
    enum { DATED_SECONDS = 1000000 }; /* above any time of day, even one written as 235959 */
    TrackColumns *columns = &tracks->columns;
    const TimeFormat *format = &tracks->input->time_format;
    const int date = columns->date;
    char joined[TIME_TEXT_SIZE], alone[TIME_TEXT_SIZE];
    Timestamp stamp;
    size_t k = 0;
    while (k < tracks->fixes.count && !time_text(tracks, tracks->fixes.items[k].row, joined))
        k++;
    const bool found = k < tracks->fixes.count;
    if (date < 0 || columns->date_named || (found && timestamp_read(joined, format, &stamp)))
        return;
    columns->date = -1;
    if (found && date != columns->time && format->style != TIME_NUMBER &&
        time_text(tracks, tracks->fixes.items[k].row, alone) &&
        timestamp_read(alone, format, &stamp) &&
        fmin(stamp.seconds, stamp.alternative) < DATED_SECONDS)
        job_warn(
            tracks->input->job,
            "layer '%s': '%s' is no known form of date and time, so field '%s' is not used and "
            "'%s' counts as %g seconds; if that is wrong, give a pattern with --time-format",
            tracks->layer->name, joined, tracks->layer->fields.items[date].name, alone,
            fmin(stamp.seconds, stamp.alternative));
}

/* The first row that has some property, kept for an error message. */
typedef struct ExampleRow {
    bool found;
    long long fid;
    char text[TIME_TEXT_SIZE];
} ExampleRow;

/* What a column's values show about its format. Timestamp explains the two readings. */
typedef struct TimeExamples {
    ExampleRow against_usual, against_other; /* that reading is impossible */
    ExampleRow ambiguous, unreadable;
    ExampleRow serial,
        no_serial; /* it looks like a spreadsheet's count of days, or cannot be one */
} TimeExamples;

/* A bare number that, as a spreadsheet's count of days, is a date from 1982 to 2091. */
static bool may_count_days(Timestamp stamp) {
    return isnan(stamp.seconds) && stamp.alternative >= 30000 && stamp.alternative < 70000;
}

/* Seconds seldom have more than three decimals, and days hardly ever so few. */
static bool is_finer_than_thousandths(double number) {
    return fabs(remainder(1000 * number, 1)) > 1e-4;
}

static void note_example(ExampleRow *example, const Tracks *tracks, const Fix *fix,
                         const char *text) {
    if (example->found)
        return;
    *example = (ExampleRow){.found = true, .fid = tracks->rows.records.items[fix->row].fid};
    snprintf(example->text, sizeof example->text, "%s", text);
}

/* Sets each fix's time to the usual reading of its text or, with `other`, to the alternative. */
static TimeExamples read_column(Tracks *tracks, bool other) {
    TimeExamples examples = {0};
    tracks->row_counts[COUNT_ZONE_OFFSETS] = 0;
    for (Fix *fix = tracks->fixes.items; fix < tracks->fixes.items + tracks->fixes.count; fix++) {
        char text[TIME_TEXT_SIZE];
        Timestamp stamp;
        if (!time_text(tracks, fix->row, text))
            continue;
        if (!timestamp_read(text, &tracks->input->time_format, &stamp)) {
            note_example(&examples.unreadable, tracks, fix, text);
            continue;
        }
        if (isnan(stamp.seconds) || isnan(stamp.alternative))
            note_example(isnan(stamp.seconds) ? &examples.against_usual : &examples.against_other,
                         tracks, fix, text);
        if (stamp.ambiguous)
            note_example(&examples.ambiguous, tracks, fix, text);
        if (!may_count_days(stamp))
            note_example(&examples.no_serial, tracks, fix, text);
        else if (is_finer_than_thousandths(stamp.alternative))
            note_example(&examples.serial, tracks, fix, text);
        fix->time = other ? stamp.alternative : stamp.seconds;
        tracks->row_counts[COUNT_ZONE_OFFSETS] += stamp.offset != 0;
        tracks->timed = true;
    }
    return examples;
}

static zl_status read_field(Tracks *tracks, Error *err) {
    const Request *request = tracks->input->job->request;
    const char *layer = tracks->layer->name;
    const char *field = tracks->layer->fields.items[tracks->columns.time].name;
    check_date_column(tracks);
    const TimeExamples seen = read_column(tracks, false);
    if (seen.unreadable.found && !request->read.skip_failures)
        return FAIL(err, ZL_FAILED,
                    "'%s' in field '%s' of layer '%s', feature %lld, is no time%s; mend it, %s "
                    "--time-format, or give --skip-failures to take the fix as one without a time",
                    seen.unreadable.text, field, layer, seen.unreadable.fid,
                    request->track.time_format ? " of that format" : "",
                    request->track.time_format ? "change" : "describe it with");
    if (seen.against_usual.found && seen.against_other.found)
        return FAIL(err, ZL_FAILED,
                    "field '%s' of layer '%s' has both '%s' (feature %lld) and '%s' (feature "
                    "%lld); write all its times in one way",
                    field, layer, seen.against_usual.text, seen.against_usual.fid,
                    seen.against_other.text, seen.against_other.fid);
    if (seen.serial.found && !seen.no_serial.found)
        return FAIL(err, ZL_FAILED,
                    "'%s' in field '%s' of layer '%s' may count a spreadsheet's days or seconds; "
                    "give --time-format spreadsheet or --time-format seconds",
                    seen.serial.text, field, layer);
    if (seen.against_usual.found)
        read_column(tracks, true);
    else if (seen.ambiguous.found && !seen.against_other.found)
        return FAIL(err, ZL_FAILED,
                    "day and month cannot be told apart in field '%s' of layer '%s', as in '%s'; "
                    "give --time-format day-first or --time-format month-first",
                    field, layer, seen.ambiguous.text);
    return ZL_OK;
}

/* A shapefile marks a missing M with a huge negative number. From GeoJSON, M is never a time. */
static double m_time(const Batch *batch, uint32_t feature, uint32_t vertex) {
    const bool has_m = batch->records.items[feature].has_m && !batch->layer->source_json;
    const double m = has_m ? batch->shapes.m.items[vertex] : NAN;
    return fabs(m) < 1e20 ? m : NAN;
}

zl_status times_read(Tracks *tracks, Error *err) {
    const Request *request = tracks->input->job->request;
    if (request->solve.from_ranks && tracks->form == FORM_ROWS)
        return ZL_OK; /* the ranks alone select the rows */
    while (!request->track.time && tracks->columns.time >= 0 && !has_times(tracks))
        if (!columns_next_time(tracks))
            break;
    if (tracks->columns.time >= 0)
        TRY(read_field(tracks, err));
    for (size_t k = 0; tracks->columns.time_in_m && k < tracks->fixes.count; k++) {
        Fix *fix = &tracks->fixes.items[k];
        fix->time = m_time(&tracks->rows, fix->row, fix->point);
        tracks->timed |= !isnan(fix->time);
    }
    if (request->track.time && !tracks->timed)
        return FAIL(err, ZL_FAILED, "no fix of layer '%s' has a time in '%s'; check --time",
                    tracks->layer->name, request->track.time);
    return ZL_OK;
}

double step_length(const Tracks *tracks, Point from, Point to) {
    if (!tracks->geographic)
        return hypot(to.x - from.x, to.y - from.y);
    const double east = remainder(to.x - from.x, 360) * cos((from.y + to.y) * (M_PI / 360));
    return METRES_PER_DEGREE * hypot(east, to.y - from.y);
}

/*
 * Where the clock steps back, or time starts or stops being known, both fixes are locked. Each
 * stretch is then measured alone, so its times may be shifted. Where there are none, distance
 * stands in for them. A measure that ignores time needs no locks.
 */
static void time_path(const Tracks *tracks, const Batch *batch, Path path, TrackTiming *timing,
                      uint64_t *counts) {
    const Point *points = batch->shapes.points.items;
    double *time = timing->time.items, shift = 0;
    double before = m_time(batch, path.feature, path.first);
    time[path.first] = isnan(before) ? 0 : before;
    counts[COUNT_WITHOUT_TIME] += isnan(before) != 0;
    for (uint32_t v = path.first + 1; v < path.first + path.count; v++) {
        const double now = m_time(batch, path.feature, v);
        counts[COUNT_WITHOUT_TIME] += isnan(now) != 0;
        counts[COUNT_REPEATED_TIMES] += now == before;
        counts[COUNT_CLOCK_STEPS] += now < before;
        counts[COUNT_STANDING_STILL] += point_equal(points[v - 1], points[v]);
        counts[COUNT_CROSSINGS] += tracks->geographic && fabs(points[v].x - points[v - 1].x) > 180;
        if (now >= before) {
            time[v] = greater(time[v - 1], now + shift);
        } else if (isnan(now) && isnan(before)) {
            time[v] = time[v - 1] + step_length(tracks, points[v - 1], points[v]);
        } else {
            if (measures_in_time(tracks->input->job->request, true))
                timing->locked.items[v - 1] = timing->locked.items[v] = 1;
            time[v] = now > time[v - 1] ? now : time[v - 1];
            shift = time[v] - now;
        }
        before = now;
    }
}

zl_status tracks_time(Tracks *tracks, const Batch *batch, TrackTiming *timing,
                      LayerGeometry *geometry) {
    const Shapes *shapes = &batch->shapes;
    const size_t count = shapes->points.count;
    if (!LIST_RESERVE(&timing->time, count + 1) || !LIST_RESERVE(&timing->locked, count + 1))
        return ZL_NO_MEMORY;
    if (geometry->locked)
        memmove(timing->locked.items, geometry->locked, count);
    else
        memset(timing->locked.items, 0, count);
    uint64_t counts[COUNTS] = {[COUNT_TRACKS] = shapes->feature_count, [COUNT_FIXES] = count};
    for (size_t k = 0; k < shapes->paths.count; k++)
        time_path(tracks, batch, shapes->paths.items[k], timing, counts);
    for (TrackCount kind = 0; kind < COUNTS; kind++)
        tracks->line_counts[kind] += counts[kind];
    geometry->time = tracks->timed ? timing->time.items : NULL;
    if (memchr(timing->locked.items, 1, count))
        geometry->locked = timing->locked.items;
    return ZL_OK;
}

void timing_finish(TrackTiming *timing) {
    free(timing->time.items);
    free(timing->locked.items);
    *timing = (TrackTiming){0};
}
