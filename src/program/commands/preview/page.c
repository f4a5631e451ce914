/* Writes the page: the embedded HTML and scripts, with the data as JSON in between. */
#include "commands/preview/page.h"

#include "fs/atomic_file.h"
#include "io/local.h"
#include "text/strings.h"

#include <json.h>
#include <sys/stat.h>

/* What comes before and after the data, made from page/ by embed.py. */
extern const unsigned char page_head[], page_tail[];

static zl_status cannot_write(const Job *job, int error, Error *err) {
    return FAIL(err, ZL_FAILED, "cannot write %s: %s; give the page another place", job->output,
                strerror(error));
}

zl_status page_check(const Job *job, const Source *source, Error *err) {
    if (strcmp(job->output, "-") == 0)
        return ZL_OK;
    for (const char *const *file = source_files(source); *file; file++)
        if (file_belongs_to(job->output, *file))
            return FAIL(err, ZL_INVALID, "the page would be written over %s; give it another name",
                        *file);
    const int error = atomic_file_check(job->output);
    if (error)
        return cannot_write(job, error, err);
    struct stat about;
    if (!job->request->write.overwrite && stat(job->output, &about) == 0 && S_ISREG(about.st_mode))
        return FAIL(err, ZL_FAILED, "%s exists; use --overwrite to replace it", job->output);
    return ZL_OK;
}

zl_status page_write(const Job *job, const Report *data, Error *err) {
    const int style = JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE;
    const char *json = data->incomplete ? NULL : json_object_to_json_string_ext(data->root, style);
    if (!json)
        return ZL_NO_MEMORY;
    Text page = {0};
    text_add(&page, (const char *)page_head);
    /* Without a "<" no text of the data can end the element that holds it. */
    for (const char *mark; (mark = strchr(json, '<')); json = mark + 1) {
        text_add_bytes(&page, json, (size_t)(mark - json));
        text_add(&page, "\\u003c");
    }
    text_add(&page, json);
    text_add(&page, (const char *)page_tail);
    zl_status status = page.failed                     ? ZL_NO_MEMORY
                       : worker_cancelled(job->worker) ? ZL_CANCELLED
                                                       : ZL_OK;
    const int error = status == ZL_OK ? atomic_file_write(job->output, page.items) : 0;
    free(page.items);
    return error ? cannot_write(job, error, err) : status;
}
