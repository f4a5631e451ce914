/* A table for the terminal, with its columns lined up. */
#ifndef JOB_CHECK_TABLE_H
#define JOB_CHECK_TABLE_H

#include "base/memory.h"
#include "job/job.h"

/* Starts zeroed but for `layout`: for each column 'l' or 'r', the side that it is aligned to. */
typedef struct Table {
    const char *layout;
    LIST(char *) cells; /* NULL ends a row */
    size_t rows;
    bool incomplete; /* memory was short */
} Table;

void table_cell(Table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));
void table_count(Table *table, uint64_t count);

/* To four digits, and in metres or kilometres if `metres`; a dash if it is not finite. */
void table_length(Table *table, double length, bool metres);

void table_end_row(Table *table);

/* Adds a row of titles with tabs between them. */
void table_head(Table *table, const char *titles);

/* Writes the table to stdout, unless JSON goes there. */
zl_status table_print(const Table *table, const Job *job, Fault *fault);

/* Under --json, writes the job's report to stdout. */
zl_status print_json(Job *job, Fault *fault);

/* Leaves it empty, with its layout. */
void table_finish(Table *table);

#endif
