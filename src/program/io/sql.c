/* Formats and runs SQL statements, through SQLite or through GDAL. */
#include "io/sql.h"

#include "text/strings.h"

#include <ogr_api.h>
#include <stdarg.h>

/* In a function whose last named parameter is `format`. Release it with sqlite3_free(). */
#define COMPOSE(text, format)                                                                      \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        (text) = sqlite3_vmprintf(format, arguments);                                              \
        va_end(arguments);                                                                         \
    } while (0)

int sql_run(sqlite3 *database, const char *format, ...) {
    char *text;
    COMPOSE(text, format);
    const int code = text ? sqlite3_exec(database, text, NULL, NULL, NULL) : SQLITE_NOMEM;
    sqlite3_free(text);
    return code;
}

int sql_prepare(sqlite3 *database, sqlite3_stmt **statement, const char *format, ...) {
    char *text;
    COMPOSE(text, format);
    *statement = NULL;
    const int code = text ? sqlite3_prepare_v2(database, text, -1, statement, NULL) : SQLITE_NOMEM;
    sqlite3_free(text);
    return code;
}

int sql_step(sqlite3_stmt *statement) {
    const int code = sqlite3_step(statement);
    sqlite3_reset(statement);
    return code == SQLITE_DONE ? SQLITE_OK : code;
}

int sql_bind_rowid(sqlite3_stmt *insert, int place, int64_t rowid, int64_t *largest) {
    const bool is_next = *largest > 0 && rowid > *largest && rowid - *largest == 1;
    if (rowid > *largest)
        *largest = rowid;
    return is_next ? sqlite3_bind_null(insert, place) : sqlite3_bind_int64(insert, place, rowid);
}

bool sql_has_table(sqlite3 *database, const char *name) {
    return sqlite3_table_column_metadata(database, NULL, name, NULL, NULL, NULL, NULL, NULL,
                                         NULL) == SQLITE_OK;
}

const char *sql_reason(sqlite3 *database, int code) {
    if (!database || sqlite3_errcode(database) != code)
        return sqlite3_errstr(code);
    const int number = sqlite3_system_errno(database);
    return number && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN) ? strerror(number)
                                                                       : sqlite3_errmsg(database);
}

zl_status sql_ask(GDALDatasetH dataset, char **answer, const char *format, ...) {
    char *text;
    COMPOSE(text, format);
    if (answer)
        *answer = NULL;
    if (!text)
        return ZL_NO_MEMORY;
    OGRLayerH result = GDALDatasetExecuteSQL(dataset, text, NULL, NULL);
    sqlite3_free(text);
    if (!result)
        return ZL_OK;
    OGRFeatureH row = answer ? OGR_L_GetNextFeature(result) : NULL;
    const bool copied = !row || copy_optional(OGR_F_GetFieldAsString(row, 0), answer);
    OGR_F_Destroy(row);
    GDALDatasetReleaseResultSet(dataset, result);
    return copied ? ZL_OK : ZL_NO_MEMORY;
}
