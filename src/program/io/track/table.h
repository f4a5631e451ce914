/* Rows and columns of text, as they come from a delimited file, a sheet or GPX. */
#ifndef IO_TRACK_TABLE_H
#define IO_TRACK_TABLE_H

#include "io/track/decode.h"

enum { MAX_COLUMNS = 2000 };

/* Where a text starts in the table; 0 is the empty one. */
typedef size_t Cell;

typedef struct Column {
    Cell name;
    LIST(Cell) cells; /* those past its end are empty */
} Column;

/* Starts zeroed. */
typedef struct Table {
    Text text;
    LIST(Column) columns;
    LIST(size_t) lines; /* for each row, its line in the file */
    bool comma_is_text; /* "1,234" is a number only as a coordinate */
} Table;

void table_finish(Table *table);

/* Stores the text without the white space around it. */
zl_status table_store(Table *table, const char *text, size_t size, Cell *cell);

/* Adds columns without a name as needed; ZL_TOO_LARGE past MAX_COLUMNS. */
zl_status table_set(Table *table, size_t row, size_t column, Cell cell);

/* Finds the column of that name, or adds it. */
zl_status table_column(Table *table, const char *name, size_t *column);

/* Texts last until the table changes. */
const char *table_cell(const Table *table, size_t row, size_t column);
const char *table_name(const Table *table, size_t column);

/*
 * Makes a row the columns' names. It goes, with the rows above it, its repetitions and empty rows.
 * Empty columns without a name go too.
 */
void table_take_header(Table *table, size_t header);

/*
 * Splits text at the delimiter and at line ends of any system, with quotes as in RFC 4180. It stops
 * after `most_rows`. The fault's text reads on after the file's name.
 */
zl_status table_split(Table *table, const Text *text, char delimiter, size_t most_rows,
                      Fault *fault);

#endif
