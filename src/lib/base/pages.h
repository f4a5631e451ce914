/* Huge pages for large arrays, whose page faults can cost more than the work done on them. */
#ifndef BASE_PAGES_H
#define BASE_PAGES_H

#include <stddef.h>

enum { HUGE_PAGE = 2 << 20 };

/* Advises the system to back a large block from malloc() with huge pages. Returns `block`. */
void *in_huge_pages(void *block, size_t bytes);

#endif
