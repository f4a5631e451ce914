/* The FIDs that a layer has had. Ascending ones, which are the rule, take next to no memory. */
#ifndef IO_WRITE_FIDS_H
#define IO_WRITE_FIDS_H

#include "base/memory.h"
#include "base/status.h"

#include <stdint.h>

typedef struct FidRun {
    int64_t first, last;
} FidRun;

/* Starts zeroed. */
typedef struct Fids {
    LIST(FidRun) runs; /* of those that were the largest so far */
    int64_t *others;   /* a hash table with -1, which is no FID, in its free slots */
    size_t other_count, slot_count;
} Fids;

/* Records the FID. One that is -1 or taken is changed to one past the largest. */
zl_status fids_claim(Fids *fids, int64_t *fid);
void fids_finish(Fids *fids);

#endif
