/* Touching a page for the first time can cost more than all the work that is then done in it. */
#ifndef BASE_PAGES_H
#define BASE_PAGES_H

#include <stddef.h>

enum { HUGE_PAGE = 2 << 20 };

/* Advises the system to back a large block from malloc() with huge pages. Returns `block`. */
void *in_huge_pages(void *block, size_t bytes);

#endif
