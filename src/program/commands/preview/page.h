/* Writes the page, all or nothing. */
#ifndef COMMANDS_PREVIEW_PAGE_H
#define COMMANDS_PREVIEW_PAGE_H

#include "io/source.h"
#include "job/job.h"

/* Fails if the page may not or cannot be written, so ask before the long work. */
zl_status page_check(const Job *job, const Source *source, Error *err);

/* `data` is the PageData of page/data.js. */
zl_status page_write(const Job *job, const Report *data, Error *err);

#endif
