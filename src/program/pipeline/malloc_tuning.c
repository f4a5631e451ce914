/* Sets glibc's thresholds for returning freed memory. Other C libraries are left as they are. */
#include "pipeline/malloc_tuning.h"

#include "base/pages.h"

#include <malloc.h>

static void tune(int mapped_from, int trimmed_from, int padding) {
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, mapped_from);
    mallopt(M_TRIM_THRESHOLD, trimmed_from);
    mallopt(M_TOP_PAD, padding);
    malloc_trim(0);
#else
    (void)mapped_from, (void)trimmed_from, (void)padding;
#endif
}

void malloc_release_freed(void) {
    tune(HUGE_PAGE, 4 * HUGE_PAGE, HUGE_PAGE / 2);
}

/* glibc takes no higher first value, and keeps a thread's heap only if the padding is as large. */
void malloc_keep_freed(void) {
    tune(16 * HUGE_PAGE, 512 * HUGE_PAGE, 32 * HUGE_PAGE);
}
