/* Collects warnings and skipped features from any thread, merging equal warnings. */
#include "io/notices.h"

#include "io/gdal.h"
#include "text/strings.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

/* A damaged source can raise a different warning for every feature. */
enum { MAX_RELAYED = 20, TEXT_SIZE = 1024 };

static void add_warning(Notices *notices, uint64_t count, char *text, bool relayed) {
    tidy_message(text);
    pthread_mutex_lock(&notices->lock);
    size_t at = 0;
    while (at < notices->warnings.count && strcmp(notices->warnings.items[at].text, text) != 0)
        at++;
    if (at < notices->warnings.count) {
        notices->warnings.items[at].count += count;
    } else if (!relayed || notices->relayed <= MAX_RELAYED) {
        const bool last = relayed && notices->relayed++ == MAX_RELAYED;
        const Notice notice = {strdup(last ? "GDAL's further warnings are left out" : text), count};
        if (!notice.text || !LIST_PUSH(&notices->warnings, notice)) {
            free(notice.text);
            notices->incomplete = true;
        }
    }
    pthread_mutex_unlock(&notices->lock);
}

void notices_add(Notices *notices, uint64_t count, const char *format, ...) {
    if (!notices)
        return;
    char text[TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    add_warning(notices, count, text, false);
}

void notices_relay(Notices *notices, const char *message) {
    if (!notices)
        return;
    char text[TEXT_SIZE];
    snprintf(text, sizeof text, "%s", message);
    add_warning(notices, 0, text, true);
}

void notices_skip(Notices *notices, const char *text) {
    if (!notices)
        return;
    pthread_mutex_lock(&notices->lock);
    if (notices->skipped_count++ < MAX_LISTED_SKIPS) {
        const Notice notice = {strdup(text), 0};
        if (notice.text && LIST_PUSH(&notices->skipped, notice)) {
            tidy_message(notice.text);
        } else {
            free(notice.text);
            notices->incomplete = true;
        }
    }
    pthread_mutex_unlock(&notices->lock);
}

void notice_format(const Notice *notice, char *line, size_t size) {
    if (notice->count)
        snprintf(line, size, "%s (%" PRIu64 " feature%s)", notice->text, notice->count,
                 plural(notice->count));
    else
        snprintf(line, size, "%s", notice->text);
}

void notices_finish(Notices *notices) {
    for (size_t i = 0; i < notices->warnings.count; i++)
        free(notices->warnings.items[i].text);
    for (size_t i = 0; i < notices->skipped.count; i++)
        free(notices->skipped.items[i].text);
    free(notices->warnings.items);
    free(notices->skipped.items);
    *notices = NO_NOTICES;
}
