#include "cli/report_file.h"

#include "fs/atomic_file.h"

#include <string.h>

static const char *find_owner(const Request *request) {
    const Texts *const lists[] = {&request->inputs, &request->locks};
    for (size_t k = 0; k < LENGTH(lists); k++)
        for (size_t i = 0; i < lists[k]->count; i++)
            if (file_belongs_to(request->report, lists[k]->items[i]))
                return lists[k]->items[i];
    if (file_belongs_to(request->report, request->faults))
        return request->faults;
    return file_belongs_to(request->report, request->output) ? request->output : NULL;
}

static zl_status judge(const char *path, int error, Fault *fault) {
    return error ? FAIL(fault, ZL_FAILED,
                        "cannot write the report %s: %s; give --report another place", path,
                        strerror(error))
                 : ZL_OK;
}

zl_status report_file_check(const Request *request, Fault *fault) {
    if (!request->report)
        return ZL_OK;
    const char *owner = find_owner(request);
    if (owner)
        return FAIL(fault, ZL_INVALID, "the report would be written over %s; give it another name",
                    owner);
    return judge(request->report, plain_file_check(request->report), fault);
}

zl_status report_file_write(const char *path, const char *text, Fault *fault) {
    return judge(path, plain_file_write(path, text), fault);
}
