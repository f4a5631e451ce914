/* A table for the terminal, with its columns lined up. */
#ifndef JOB_TABLE_H
#define JOB_TABLE_H

#include "base/memory.h"
#include "job/job.h"

/* Starts zeroed but for `layout`: for each column 'l' or 'r', the side that it is aligned to. */
typedef struct TextTable {
    const char *layout;
    LIST(char *) cells; /* NULL ends a row */
    size_t rows;
    bool incomplete; /* memory was short */
} TextTable;

typedef struct GroupedNumber {
    char text[32];
} GroupedNumber;

/* With commas between the thousands. */
GroupedNumber grouped(uint64_t count);

void text_table_cell(TextTable *table, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void text_table_count(TextTable *table, uint64_t count);

/* To four digits, and in metres or kilometres if `metres`; a dash if it is not finite. */
void text_table_length(TextTable *table, double length, bool metres);

void text_table_end_row(TextTable *table);

/* Adds a row of titles with tabs between them. */
void text_table_head(TextTable *table, const char *titles);

/* Writes the table to stdout, unless JSON goes there. */
zl_status text_table_print(const TextTable *table, const Job *job, Error *err);

/* Under --json, writes the job's report to stdout. */
zl_status print_json(Job *job, Error *err);

/* Leaves it empty, with its layout. */
void text_table_finish(TextTable *table);

#endif
