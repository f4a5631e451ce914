/*
 * Reads shares for merge. Each is copied to one temporary file while its checksum is verified; then
 * its index is compared with the first share's, and the places of its cells are noted.
 */
#include "pipeline/cells/share.h"

#include "text/strings.h"

#include <assert.h>
#include <errno.h>
#include <inttypes.h>
#include <json.h>
#include <stdio.h>

typedef struct ShareReader {
    Shares *shares;
    const char *const *paths;
    uint64_t *numbers; /* for each path */
    size_t current;
    Extent body; /* the current share in the temporary file, up to its index */
    bool malformed;
    Error *err;
} ShareReader;

static const char *current_path(const ShareReader *reading) {
    return reading->paths[reading->current];
}

static zl_status refuse_damaged(const ShareReader *reading) {
    return FAIL(reading->err, ZL_FAILED,
                "the share %s is damaged or incomplete; make it again with the same --shard",
                current_path(reading));
}

static zl_status refuse_unreadable(const ShareReader *reading) {
    return FAIL(reading->err, errno_status(errno),
                "cannot read the share %s: %s; check the name, or make it with --shard",
                current_path(reading), strerror(errno));
}

static zl_status check_title(const ShareReader *reading, const char *start, size_t size) {
    if (size < strlen(SHARE_TITLE) || memcmp(start, SHARE_TITLE, strlen(SHARE_TITLE)) != 0)
        return FAIL(reading->err, ZL_FAILED,
                    "%s is not a share; name the source, then the files that --shard wrote, then "
                    "the output",
                    current_path(reading));
    if (size < strlen(SHARE_FIRST_LINE) + sizeof(ShareFooter))
        return refuse_damaged(reading);
    if (memcmp(start, SHARE_FIRST_LINE, strlen(SHARE_FIRST_LINE)) != 0)
        return FAIL(reading->err, ZL_FAILED,
                    "the share %s has a newer format; merge it with the zoomline that made it",
                    current_path(reading));
    return ZL_OK;
}

/* Appends the share to the temporary file, but for its checksum, which is verified. */
static zl_status copy_share(ShareReader *reading, FILE *file, const Worker *worker) {
    TempFile *copy = &reading->shares->file;
    char chunk[SHARE_CHUNK];
    uint64_t sum = CHECKSUM_START;
    reading->body = (Extent){atomic_load(&copy->size), 0};
    for (size_t held = 0; !feof(file); held = sizeof sum) {
        const size_t size = held + fread(chunk + held, 1, sizeof chunk - held, file);
        if (ferror(file) || worker_cancelled(worker))
            return ferror(file) ? refuse_unreadable(reading) : ZL_CANCELLED;
        if (held == 0)
            TRY(check_title(reading, chunk, size));
        Extent added;
        TRY(temp_file_add(copy, chunk, size - sizeof sum, &added, reading->err));
        sum = checksum(sum, chunk, size - sizeof sum);
        memmove(chunk, chunk + size - sizeof sum, sizeof sum);
        reading->body.size += added.size;
    }
    return memcmp(chunk, &sum, sizeof sum) == 0 ? ZL_OK : refuse_damaged(reading);
}

/* Takes bytes off the end of the body. */
static zl_status take_tail(ShareReader *reading, void *data, uint64_t size) {
    assert(size <= reading->body.size);
    reading->body.size -= size;
    const Extent tail = {reading->body.offset + reading->body.size, size};
    return temp_file_read(&reading->shares->file, tail, data, reading->err);
}

static zl_status read_index(ShareReader *reading, const Worker *worker, Json **index) {
    FILE *file = fopen(current_path(reading), "rbe");
    if (!file)
        return refuse_unreadable(reading);
    zl_status status = copy_share(reading, file, worker);
    fclose(file);
    TRY(status);
    uint64_t size = 0;
    TRY(take_tail(reading, &size, sizeof size));
    if (size > reading->body.size)
        return refuse_damaged(reading);
    char *text = NEW_ZEROED(char, size + 1);
    status = text ? take_tail(reading, text, size) : ZL_NO_MEMORY;
    *index = status == ZL_OK ? json_tokener_parse(text) : NULL;
    free(text);
    return status == ZL_OK && !*index ? refuse_damaged(reading) : status;
}

/* NULL if it is missing or of another type, and then the share is malformed. */
static Json *member(ShareReader *reading, const Json *object, const char *key, json_type type) {
    Json *value = json_object_object_get(object, key);
    const bool fits = json_object_is_type(value, type);
    reading->malformed |= !fits;
    return fits ? value : NULL;
}

static uint64_t number(ShareReader *reading, const Json *object, const char *key) {
    return json_object_get_uint64(member(reading, object, key, json_type_int));
}

static const char *crs_of(const Json *entry) {
    return json_object_get_string(json_object_object_get(entry, "crs"));
}

bool shared_in_crs(const SharedGroup *group, const char *crs) {
    return !group->crs || crs_is_same(*group->crs ? group->crs : NULL, crs && *crs ? crs : NULL);
}

static size_t length(const Json *list) {
    return list ? json_object_array_length(list) : 0;
}

static zl_status read_options(ShareReader *reading, Json *options) {
    json_object_object_foreach(options, name, ignored) {
        (void)ignored;
        const Json *values = member(reading, options, name, json_type_array);
        for (size_t k = 0; k < length(values); k++) {
            const char *value = json_object_get_string(json_object_array_get_idx(values, k));
            if (!LIST_PUSH(&reading->shares->options, (GivenOption){name, value, true}))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}

/* Takes the command, groups and options from the first share. The others must match them. */
static zl_status read_first_index(ShareReader *reading, const Json *index) {
    Shares *shares = reading->shares;
    const bool ranks = json_object_get_boolean(member(reading, index, "ranks", json_type_boolean));
    shares->command = ranks ? COMMAND_RANK : COMMAND_SIMPLIFY;
    const uint64_t total = number(reading, index, "shares");
    const Json *groups = member(reading, index, "groups", json_type_array);
    for (size_t k = 0; k < length(groups); k++) {
        const Json *entry = json_object_array_get_idx(groups, k);
        const uint64_t count = number(reading, entry, "cell_count");
        const SharedGroup group = {number(reading, entry, "source"),
                                   number(reading, entry, "setting"), crs_of(entry),
                                   .results = {&shares->file, .cell_count = (size_t)count}};
        const size_t own = length(member(reading, entry, "cells", json_type_array));
        if (reading->malformed || count == 0 || total == 0 || count / total > own)
            return refuse_damaged(reading);
        if (!LIST_PUSH(&shares->groups, group))
            return ZL_NO_MEMORY;
        shares->groups.items[k].results.cells = NEW_ZEROED(Extent, group.results.cell_count);
        if (!shares->groups.items[k].results.cells)
            return ZL_NO_MEMORY;
    }
    Json *options = member(reading, index, "options", json_type_object);
    return options ? read_options(reading, options) : ZL_OK;
}

static zl_status refuse_mismatch(const ShareReader *reading, const char *what) {
    return FAIL(reading->err, ZL_FAILED,
                "the shares %s and %s were not made with the same %s; make one of them again",
                reading->paths[0], current_path(reading), what);
}

static bool agree(const Json *a, const Json *b, const char *key) {
    return json_object_equal(json_object_object_get(a, key), json_object_object_get(b, key));
}

static zl_status compare_options(const ShareReader *reading, Json *these, const Json *those) {
    json_object_object_foreach(these, name, ignored) {
        (void)ignored;
        char what[64];
        snprintf(what, sizeof what, "--%s", name);
        if (!agree(these, those, name))
            return refuse_mismatch(reading, what);
    }
    return ZL_OK;
}

static zl_status compare_runs(ShareReader *reading, const Json *index) {
    static const char *const terms[][2] = {
        {"version", "version of zoomline"}, {"ranks", "command"}, {"shares", "number of shares"}};
    const Json *first = reading->shares->index;
    for (size_t k = 0; k < LENGTH(terms); k++)
        if (!agree(first, index, terms[k][0]))
            return refuse_mismatch(reading, terms[k][1]);
    Json *former = member(reading, first, "options", json_type_object);
    Json *options = member(reading, index, "options", json_type_object);
    if (!former || !options)
        return refuse_damaged(reading);
    TRY(compare_options(reading, former, options));
    return compare_options(reading, options, former);
}

static zl_status place_cells(ShareReader *reading, const Json *entry, SharedGroup *group) {
    if (number(reading, entry, "source") != group->source || !shared_in_crs(group, crs_of(entry)))
        return refuse_mismatch(reading, "source");
    if (number(reading, entry, "setting") != group->setting ||
        number(reading, entry, "cell_count") != group->results.cell_count)
        return refuse_mismatch(reading, "locks and cells");
    const Json *cells = member(reading, entry, "cells", json_type_array);
    for (size_t k = 0; k < length(cells); k++) {
        const Json *place = json_object_array_get_idx(cells, k);
        const uint64_t cell = number(reading, place, "cell");
        const Extent extent = {number(reading, place, "offset"), number(reading, place, "size")};
        if (cell >= group->results.cell_count || extent.offset > reading->body.size ||
            extent.size > reading->body.size - extent.offset)
            return refuse_damaged(reading);
        group->results.cells[cell] = (Extent){reading->body.offset + extent.offset, extent.size};
    }
    return ZL_OK;
}

static bool has_number(const ShareReader *reading, uint64_t wanted, size_t *place) {
    for (*place = 0; *place < reading->current; ++*place)
        if (reading->numbers[*place] == wanted)
            return true;
    return false;
}

static zl_status take_share(ShareReader *reading, const Json *index) {
    Shares *shares = reading->shares;
    if (reading->current == 0)
        TRY(read_first_index(reading, index));
    TRY(compare_runs(reading, index));
    const uint64_t own = reading->numbers[reading->current] = number(reading, index, "share");
    if (own == 0 || own > number(reading, index, "shares"))
        return refuse_damaged(reading);
    size_t earlier;
    if (has_number(reading, own, &earlier))
        return FAIL(reading->err, ZL_FAILED,
                    "%s and %s are both share %" PRIu64 "; name each share once",
                    reading->paths[earlier], current_path(reading), own);
    const Json *groups = member(reading, index, "groups", json_type_array);
    if (length(groups) != shares->groups.count)
        return refuse_mismatch(reading, "source");
    for (size_t k = 0; k < shares->groups.count; k++)
        TRY(place_cells(reading, json_object_array_get_idx(groups, k), &shares->groups.items[k]));
    return reading->malformed ? refuse_damaged(reading) : ZL_OK;
}

static zl_status check_complete(ShareReader *reading) {
    enum { MOST_LISTED = 20 };
    const uint64_t total = number(reading, reading->shares->index, "shares");
    char list[MOST_LISTED * 24] = "";
    size_t listed = 0, used = 0, place;
    for (uint64_t share = 1; share <= total && listed < MOST_LISTED; share++)
        if (!has_number(reading, share, &place))
            used += (size_t)snprintf(list + used, sizeof list - used, "%s%" PRIu64,
                                     listed++ ? "," : "", share);
    if (listed == 0)
        return ZL_OK;
    return FAIL(reading->err, ZL_FAILED,
                "of %" PRIu64 " shares, these are missing: %s%s; make each with --shard I/%" PRIu64
                ", and name the source, all shares and the output",
                total, list, total - reading->current > listed ? " and more" : "", total);
}

zl_status shares_read(Shares *shares, const char *const *paths, size_t count, const Worker *worker,
                      Error *err) {
    ShareReader reading = {shares, paths, NEW(uint64_t, count), .err = err};
    zl_status status = reading.numbers ? temp_file_open(&shares->file, err) : ZL_NO_MEMORY;
    for (; status == ZL_OK && reading.current < count; reading.current++) {
        Json *index = NULL;
        status = read_index(&reading, worker, &index);
        if (reading.current == 0)
            shares->index = index;
        if (status == ZL_OK)
            status = take_share(&reading, index);
        if (reading.current > 0)
            json_object_put(index);
    }
    if (status == ZL_OK)
        status = check_complete(&reading);
    free(reading.numbers);
    return status;
}

void shares_finish(Shares *shares) {
    for (size_t k = 0; k < shares->groups.count; k++)
        free(shares->groups.items[k].results.cells);
    free(shares->groups.items);
    free(shares->options.items);
    json_object_put(shares->index);
    temp_file_close(&shares->file);
}
