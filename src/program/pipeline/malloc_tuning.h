/* What the C library does with memory that is freed. Only advice, for the whole process. */
#ifndef PIPELINE_MALLOC_TUNING_H
#define PIPELINE_MALLOC_TUNING_H

/* Large blocks go back to the system, and the heap of small ones seldom does. */
void malloc_release_freed(void);

/* It stays for the next use, which is faster when the same work is done again and again. */
void malloc_keep_freed(void);

#endif
