/* What a PostgreSQL server needs beyond what GDAL's driver does. */
#include "io/write/writing.h"

#include "io/sql.h"

#define COUNT_TABLES                                                                               \
    "SELECT count(*) FROM pg_class, CAST(%Q AS text) wanted WHERE relnamespace = "                 \
    "(SELECT oid FROM pg_namespace WHERE nspname = current_schema()) AND "

/* Whether the answer to a question about one name is other than 0. */
static zl_status ask_about(Sink *sink, const char *question, const char *name, bool *yes,
                           Fault *fault) {
    char *answer;
    TRY(sql_ask(sink->dataset, &answer, question, name));
    *yes = answer && strcmp(answer, "0") != 0;
    free(answer);
    return sink->output->trap.errors ? sink_failed(sink, fault) : ZL_OK;
}

zl_status server_make_room(Sink *sink, const char *table, Fault *fault) {
    const OutputOptions *options = &sink->output->options;
    bool locked, exists, has_twin;
    TRY(ask_about(sink,
                  "SELECT pg_try_advisory_xact_lock(hashtext(current_schema()), hashtext(%Q))::int",
                  table, &locked, fault));
    if (!locked)
        return FAIL(fault, ZL_FAILED,
                    "another zoomline run is writing table '%s' of '%s'; wait for "
                    "it to end",
                    table, sink->target);
    TRY(ask_about(sink, COUNT_TABLES "relname = wanted", table, &exists, fault));
    TRY(ask_about(sink, COUNT_TABLES "relname <> wanted AND relname = lower(wanted)", table,
                  &has_twin, fault));
    if (has_twin)
        return FAIL(fault, ZL_FAILED,
                    "'%s' has a table called '%s' in lower case, which GDAL takes for the same; "
                    "rename it, or write to another schema",
                    sink->target, table);
    if (!exists)
        return ZL_OK;
    if (options->source && source_reads_table(options->source, sink->dataset, table))
        return FAIL(fault, ZL_FAILED,
                    "the output table '%s' is the input; add active_schema=NAME "
                    "to the output, or ask for several levels",
                    table);
    if (!options->overwrite)
        return FAIL(fault, ZL_FAILED, "table '%s' exists in '%s'; add --overwrite to replace it",
                    table, sink->target);
    /* The driver would drop the views on it too. */
    TRY(sql_ask(sink->dataset, NULL, "DROP TABLE \"%w\"", table));
    const Trap *trap = &sink->output->trap;
    if (trap->errors)
        return FAIL(fault, ZL_FAILED,
                    "cannot replace table '%s' of '%s' (%s); drop what depends on "
                    "it, or write to another schema",
                    table, sink->target, trap->first);
    return ZL_OK;
}

zl_status server_prepare(Sink *sink, Fault *fault) {
    bool found;
    TRY(sql_ask(sink->dataset, NULL, "SET standard_conforming_strings = on"));
    /* Without it the driver would write bytes that have no CRS. */
    TRY(ask_about(sink, "SELECT count(*) FROM pg_type WHERE typname = %Q", "geometry", &found,
                  fault));
    if (!found)
        return FAIL(fault, ZL_FAILED, "'%s' has no PostGIS; run CREATE EXTENSION postgis there",
                    sink->target);
    const char *asked = strcasestr(sink->target, "active_schema");
    if (!asked)
        return ZL_OK;
    /* The driver puts any but "public" first in the search path, and the server passes over it. */
    TRY(ask_about(sink,
                  "SELECT count(*) FROM split_part(current_setting('search_path'), ',', 1) head "
                  "WHERE to_regnamespace(head) NOTNULL OR strpos(%Q, btrim(head, '\"')) = 0",
                  asked, &found, fault));
    return found ? ZL_OK
                 : FAIL(fault, ZL_FAILED,
                        "the schema of '%s' does not exist; run CREATE SCHEMA first", sink->target);
}

/* The driver would build it row by row, under a name that long table names make alike. */
zl_status server_add_index(Sink *sink, OGRLayerH table, Fault *fault) {
    const char *column = OGR_L_GetGeometryColumn(table);
    if (*column && !format_option(sink->output->format, "SPATIAL_INDEX"))
        TRY(sql_ask(sink->dataset, NULL, "CREATE INDEX ON \"%w\" USING gist (\"%w\")",
                    OGR_L_GetName(table), column));
    return sink->output->trap.errors ? sink_failed(sink, fault) : ZL_OK;
}
