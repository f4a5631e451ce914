/* Checks the path of --report before the work, and writes the report after it. */
#include "cli/report_file.h"

#include "fs/atomic_file.h"
#include "io/local.h"

#include <string.h>

static const char *find_owner(const Request *request) {
    const StringList *const lists[] = {&request->inputs, &request->solve.locks};
    for (size_t k = 0; k < LENGTH(lists); k++)
        for (size_t i = 0; i < lists[k]->count; i++)
            if (file_belongs_to(request->report, lists[k]->items[i]))
                return lists[k]->items[i];
    if (file_belongs_to(request->report, request->check.faults))
        return request->check.faults;
    return file_belongs_to(request->report, request->output) ? request->output : NULL;
}

static zl_status status_of_write(const char *path, int error, Error *err) {
    return error
               ? FAIL(err, ZL_FAILED, "cannot write the report %s: %s; give --report another place",
                      path, strerror(error))
               : ZL_OK;
}

zl_status report_file_check(const Request *request, Error *err) {
    if (!request->report)
        return ZL_OK;
    const char *owner = find_owner(request);
    if (owner)
        return FAIL(err, ZL_INVALID, "the report would be written over %s; give it another name",
                    owner);
    return status_of_write(request->report, atomic_file_check(request->report), err);
}

zl_status report_file_write(const char *path, const char *text, Error *err) {
    return status_of_write(path, atomic_file_write(path, text), err);
}
