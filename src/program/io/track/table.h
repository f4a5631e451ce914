/* Rows and columns of text, as they come from a delimited file, a spreadsheet or GPX. */
#ifndef IO_TRACK_TABLE_H
#define IO_TRACK_TABLE_H

#include "io/track/decode.h"

enum { MAX_COLUMNS = 2000 };

/* Where a text starts in the table; 0 is the empty one. */
typedef size_t TextCell;

typedef struct TextColumn {
    TextCell name;
    LIST(TextCell) cells; /* those past its end are empty */
} TextColumn;

/* Starts zeroed. */
typedef struct CsvTable {
    Text text;
    LIST(TextColumn) columns;
    LIST(size_t) lines; /* for each row, its line in the file */
    bool comma_is_text; /* "1,234" is a number only as a coordinate */
} CsvTable;

void table_finish(CsvTable *table);

/* Stores the text without the white space around it. */
zl_status table_store(CsvTable *table, const char *text, size_t size, TextCell *cell);

/* Adds columns without a name as needed; ZL_TOO_LARGE past MAX_COLUMNS. */
zl_status table_set(CsvTable *table, size_t row, size_t column, TextCell cell);

/* Finds the column of that name, or adds it. */
zl_status table_column(CsvTable *table, const char *name, size_t *column);

/* Texts last until the table changes. */
const char *table_cell(const CsvTable *table, size_t row, size_t column);
const char *table_name(const CsvTable *table, size_t column);

/*
 * Takes the columns' names from a row. Removes that row, those above it, its repetitions, empty
 * rows, and empty columns without a name.
 */
void table_take_header(CsvTable *table, size_t header);

/*
 * Splits text at the delimiter and at line ends of any system, with quotes as in RFC 4180. It stops
 * after `most_rows`. An error's message is worded to follow the file's name.
 */
zl_status table_split(CsvTable *table, const Text *text, char delimiter, size_t most_rows,
                      Error *err);

#endif
