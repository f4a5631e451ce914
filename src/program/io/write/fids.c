/*
 * Keeps the feature ids of a layer unique. Ids that ascend are stored as sorted runs of consecutive
 * values, and the others in a hash table with linear probing.
 */
#include "io/write/fids.h"

#include "base/random.h"

#include <assert.h>
#include <string.h>

enum { NO_FID = -1 };

static bool in_runs(const Fids *fids, int64_t fid) {
    size_t low = 0, high = fids->runs.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (fids->runs.items[middle].last < fid)
            low = middle + 1;
        else
            high = middle;
    }
    return low < fids->runs.count && fids->runs.items[low].first <= fid;
}

static int64_t *slot_of(int64_t *slots, size_t count, int64_t fid) {
    assert(count > 0 && (count & (count - 1)) == 0);
    size_t at = scramble((uint64_t)fid) & (count - 1);
    while (slots[at] != NO_FID && slots[at] != fid)
        at = (at + 1) & (count - 1);
    return &slots[at];
}

static zl_status make_room(Fids *fids) {
    if (2 * fids->other_count < fids->slot_count)
        return ZL_OK;
    const size_t count = fids->slot_count ? 2 * fids->slot_count : 64;
    int64_t *slots = NEW(int64_t, count);
    if (!slots)
        return ZL_NO_MEMORY;
    memset(slots, 0xff, count * sizeof *slots);
    for (size_t i = 0; i < fids->slot_count; i++)
        if (fids->others[i] != NO_FID)
            *slot_of(slots, count, fids->others[i]) = fids->others[i];
    free(fids->others);
    fids->others = slots;
    fids->slot_count = count;
    return ZL_OK;
}

zl_status fids_claim(Fids *fids, int64_t *fid) {
    const size_t runs = fids->runs.count;
    const int64_t top = runs ? fids->runs.items[runs - 1].last : 0;
    if (*fid != NO_FID && runs && *fid <= top) {
        TRY(make_room(fids));
        int64_t *slot = slot_of(fids->others, fids->slot_count, *fid);
        if (*slot == NO_FID && !in_runs(fids, *fid)) {
            *slot = *fid;
            fids->other_count++;
            return ZL_OK;
        }
        *fid = NO_FID;
    }
    if (*fid == NO_FID && top == INT64_MAX)
        return ZL_TOO_LARGE;
    if (*fid == NO_FID)
        *fid = top >= 0 ? top + 1 : 1;
    if (runs && *fid - 1 == top)
        fids->runs.items[runs - 1].last = *fid;
    else if (!LIST_PUSH(&fids->runs, (FidRun){*fid, *fid}))
        return ZL_NO_MEMORY;
    return ZL_OK;
}

void fids_finish(Fids *fids) {
    free(fids->runs.items);
    free(fids->others);
    *fids = (Fids){0};
}
