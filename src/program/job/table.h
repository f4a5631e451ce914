/* A table for the terminal, with its columns lined up. */
#ifndef JOB_TABLE_H
#define JOB_TABLE_H

#include "base/memory.h"
#include "job/job.h"

/* Starts zeroed but for `layout`: for each column 'l' or 'r', the side that it is aligned to. */
typedef struct Listing {
    const char *layout;
    LIST(char *) cells; /* NULL ends a row */
    size_t rows;
    bool incomplete; /* memory was short */
} Listing;

typedef struct Grouped {
    char text[32];
} Grouped;

/* With commas between the thousands. */
Grouped grouped(uint64_t count);

void listing_cell(Listing *table, const char *format, ...) __attribute__((format(printf, 2, 3)));
void listing_count(Listing *table, uint64_t count);

/* To four digits, and in metres or kilometres if `metres`; a dash if it is not finite. */
void listing_length(Listing *table, double length, bool metres);

void listing_end_row(Listing *table);

/* Adds a row of titles with tabs between them. */
void listing_head(Listing *table, const char *titles);

/* Writes the table to stdout, unless JSON goes there. */
zl_status listing_print(const Listing *table, const Job *job, Fault *fault);

/* Under --json, writes the job's report to stdout. */
zl_status print_json(Job *job, Fault *fault);

/* Leaves it empty, with its layout. */
void listing_finish(Listing *table);

#endif
