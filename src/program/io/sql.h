/* SQL statements with names and strings quoted, so that no data is ever run as SQL. */
#ifndef IO_SQL_H
#define IO_SQL_H

#include "base/status.h"

#include <gdal.h>
#include <sqlite3.h>
#include <stdbool.h>

/*
 * Formats are those of sqlite3_mprintf(): "%w" between double quotes for a name and %Q for a
 * string, which suit PostgreSQL too when it has standard_conforming_strings on.
 */

/* Both return SQLite's code. */
int sql_run(sqlite3 *database, const char *format, ...);
int sql_prepare(sqlite3 *database, sqlite3_stmt **statement, const char *format, ...);

/* Runs a statement that gives no rows and makes it ready for the next time. */
int sql_step(sqlite3_stmt *statement);

/*
 * Binds the key of a new row. One that follows the table's `largest` is left for SQLite to choose,
 * which spares it the search for the row's place. Start with 0 for an empty table.
 */
int sql_bind_rowid(sqlite3_stmt *insert, int place, int64_t rowid, int64_t *largest);

/* Unlike a query of sqlite_master, this takes no longer where there are many tables. */
bool sql_has_table(sqlite3 *database, const char *name);

/* The cause of the last failure, with the system's where there is one. */
const char *sql_reason(sqlite3 *database, int code);

static inline zl_status sql_status(int code) {
    return code == SQLITE_NOMEM ? ZL_NO_MEMORY : ZL_FAILED;
}

/*
 * Runs a statement through GDAL, whose errors go to the caller's GdalErrors. Unless `answer` is
 * NULL it gets the first value of the first row, to be freed, or NULL if there is none.
 */
zl_status sql_ask(GDALDatasetH dataset, char **answer, const char *format, ...);

#endif
