/*
 * The file that --shard writes and merge reads: a title line, the results of its cells, an index in
 * JSON, and a footer. zoomline-cells(7) gives the format; every version of it must stay readable.
 */
#ifndef PIPELINE_CELLS_SHARE_H
#define PIPELINE_CELLS_SHARE_H

#include "fs/staging.h"
#include "pipeline/cells/results.h"

#define SHARE_TITLE "zoomline share "
#define SHARE_FIRST_LINE SHARE_TITLE "1\n"

/* Options that a share leaves out: merge takes them for itself, or they differ among shares. */
#define SHARE_UNRECORDED "config dsco format lco shard"

typedef struct ShareFooter {
    uint64_t index_size;
    uint64_t checksum; /* of all that comes before it */
} ShareFooter;

enum { SHARE_CHUNK = 1 << 16 };

/* Starts zeroed; close it whatever the status. */
typedef struct ShareWriter {
    Staging staging;
    Report index;
    uint64_t size, checksum;
} ShareWriter;

/* For job->output, which is never one of the source's files. */
zl_status share_open(ShareWriter *writer, const Job *job, const Source *source, Error *err);
zl_status share_add(ShareWriter *writer, const Group *group, const CellResults *results,
                    const Digest *digest, Error *err);
zl_status share_commit(ShareWriter *writer, Error *err);
void share_close(ShareWriter *writer);

typedef struct SharedGroup {
    uint64_t source, setting;
    const char *crs; /* empty for none; NULL if the shares do not say */
    CellResults results;
} SharedGroup;

/* All shares of one run. Starts zeroed; finish it whatever the status. */
struct Shares {
    TempFile file; /* a copy, so that a thousand files need not be open */
    Json *index;   /* of the first share; it owns the strings here */
    Command command;
    LIST(GivenOption) options; /* without those of the output's format, and without passwords */
    LIST(SharedGroup) groups;
};

/* Fails unless the shares are intact, come from one run, and include each number once. */
zl_status shares_read(Shares *shares, const char *const *paths, size_t count, const Worker *worker,
                      Error *err);

/* Whether the shares were made in this CRS, which is NULL for none. */
bool shared_in_crs(const SharedGroup *group, const char *crs);
void shares_finish(Shares *shares);

#endif
