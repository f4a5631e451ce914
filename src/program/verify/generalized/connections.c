/*
 * Finds networks that have fallen apart. Lines are connected where they have a vertex in common. Of
 * the lines that remain, those of one connected piece of the source must be in one of the level.
 */
#include "verify/generalized/state.h"

#include "base/disjoint_sets.h"
#include "base/random.h"
#include "base/sort.h"

static uint64_t point_key(Point point) {
    return scramble(key_of_double(point.x)) ^ key_of_double(point.y);
}

/* Joins the lines into `pieces`, and maps each vertex to one of its lines. */
static zl_status find_pieces(const ShapeIndex *index, const uint8_t *selected, Map *lines,
                             uint32_t *pieces) {
    for (uint32_t p = 0; p < index->path_count; p++) {
        const Path *path = &index->paths[p];
        const bool counts = path->kind == PATH_LINE && (!selected || selected[path->feature]);
        pieces[p] = p;
        for (uint32_t v = path->first; counts && v <= path_last(path); v++) {
            uint32_t *line = map_at(lines, point_key(index->points[v]));
            if (!line)
                return ZL_NO_MEMORY;
            *line = *line == MAP_NONE ? p : *line;
            sets_join(pieces, *line, p);
        }
    }
    return ZL_OK;
}

/* `met` has, for each piece of the source, a line of the level that was met in it. */
static zl_status compare_pieces(const GeneralizedState *check, const Map *source_lines,
                                uint32_t *before, uint32_t *after, uint32_t *met,
                                const Worker *worker) {
    const ShapeIndex *level = check->level;
    for (uint32_t p = 0; p < level->path_count; p++) {
        const Path *path = &level->paths[p];
        const Point start = level->points[path->first];
        const uint32_t line =
            path->kind == PATH_LINE ? map_get(source_lines, point_key(start)) : MAP_NONE;
        if (line == MAP_NONE)
            continue;
        uint32_t *known = &met[set_of(before, line)];
        if (*known != NOTHING && set_of(after, *known) != set_of(after, p)) {
            TRY(note_level_flaw(check, worker, FLAW_DETACHED, path->feature, NOTHING, start));
            sets_join(after, *known, p);
        }
        *known = p;
    }
    return ZL_OK;
}

zl_status check_connections(GeneralizedState *check, Worker *worker) {
    const uint32_t count = check->source->path_count;
    Map source_lines = {0}, level_lines = {0};
    uint32_t *before = NEW(uint32_t, count), *met = NEW(uint32_t, count);
    uint32_t *after = NEW(uint32_t, check->level->path_count);
    zl_status status = before && met && after ? find_pieces(check->source, check->allowed->selected,
                                                            &source_lines, before)
                                              : ZL_NO_MEMORY;
    if (status == ZL_OK)
        status = find_pieces(check->level, NULL, &level_lines, after);
    if (status == ZL_OK) {
        memset(met, 0xff, count * sizeof *met);
        status = compare_pieces(check, &source_lines, before, after, met, worker);
    }
    free(source_lines.entries);
    free(level_lines.entries);
    free(before);
    free(met);
    free(after);
    return status;
}
