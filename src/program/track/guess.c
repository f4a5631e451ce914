/*
 * Judges whether points that no option called tracks plainly are some. Stations, events and places
 * have times too, and none of their rows may go.
 */
#include "track/state.h"

/* Fewer fixes than this say nothing of how a track moves. */
enum { TELLING_FIXES = 20 };

/* Between points in no order, the mean step is over a third of their box's diagonal. */
#define JUMPING 0.25

typedef struct Movement {
    bool advances, moves; /* some track has two times, or two places */
    size_t jumping;       /* fixes in tracks whose mean step is a large part of their extent */
} Movement;

static void add_track(const Tracks *tracks, const Fix *fixes, size_t count, Movement *movement) {
    const Point *points = tracks->rows.shapes.points.items;
    const Point start = points[fixes[0].point];
    Box box = {start, start};
    double length = 0, earliest = fixes[0].time, latest = earliest;
    for (size_t k = 1; k < count; k++) {
        length += step_length(tracks, points[fixes[k - 1].point], points[fixes[k].point]);
        box = box_with(box, points[fixes[k].point]);
        earliest = fmin(earliest, fixes[k].time);
        latest = fmax(latest, fixes[k].time);
    }
    /* In halves, since step_length() goes the short way round the globe. */
    const Point middle = {box.low.x / 2 + box.high.x / 2, box.low.y / 2 + box.high.y / 2};
    const double diagonal =
        step_length(tracks, box.low, middle) + step_length(tracks, middle, box.high);
    movement->advances |= latest > earliest;
    movement->moves |= length > 0;
    if (count >= TELLING_FIXES && length > JUMPING * diagonal * (double)(count - 1))
        movement->jumping += count;
}

const char *guess_objection(const Tracks *tracks) {
    Movement movement = {0};
    for (size_t first = 0, end; first < tracks->fixes.count; first = end) {
        end = fixes_track_end(tracks, first);
        add_track(tracks, tracks->fixes.items + first, end - first, &movement);
    }
    if (tracks->fixes.count < 3)
        return NULL;
    if (tracks->columns.time_in_doubt && tracks->columns.key_count == 0)
        return "it has no usual column for the time or the track";
    if (!movement.advances)
        return "its time does not advance";
    if (!movement.moves)
        return "nothing in it moves";
    return movement.jumping > tracks->fixes.count / 2 ? "its points jump about" : NULL;
}
