/* The steps for PostGIS that GDAL's driver lacks: checking, locking, replacing and indexing. */
#include "io/write/writing.h"

#include "io/sql.h"

#define COUNT_TABLES                                                                               \
    "SELECT count(*) FROM pg_class, CAST(%Q AS text) wanted WHERE relnamespace = "                 \
    "(SELECT oid FROM pg_namespace WHERE nspname = current_schema()) AND "

/* Whether the answer to a question about one name is other than 0. */
static zl_status ask_about(OutputDataset *dataset, const char *question, const char *name,
                           bool *yes, Error *err) {
    char *answer;
    TRY(sql_ask(dataset->dataset, &answer, question, name));
    *yes = answer && strcmp(answer, "0") != 0;
    free(answer);
    return dataset->output->gdal_errors.errors ? dataset_failed(dataset, err) : ZL_OK;
}

zl_status postgis_drop_existing(OutputDataset *dataset, const char *table, Error *err) {
    const OutputOptions *options = &dataset->output->options;
    bool locked, exists, has_lower_case;
    TRY(ask_about(dataset,
                  "SELECT pg_try_advisory_xact_lock(hashtext(current_schema()), hashtext(%Q))::int",
                  table, &locked, err));
    if (!locked)
        return FAIL(err, ZL_FAILED,
                    "another zoomline run is writing table '%s' of '%s'; wait for "
                    "it to end",
                    table, dataset->target);
    TRY(ask_about(dataset, COUNT_TABLES "relname = wanted", table, &exists, err));
    TRY(ask_about(dataset, COUNT_TABLES "relname <> wanted AND relname = lower(wanted)", table,
                  &has_lower_case, err));
    if (has_lower_case)
        return FAIL(err, ZL_FAILED,
                    "'%s' has a table called '%s' in lower case, which GDAL takes for the same; "
                    "rename it, or write to another schema",
                    dataset->target, table);
    if (!exists)
        return ZL_OK;
    if (options->source && source_reads_table(options->source, dataset->dataset, table))
        return FAIL(err, ZL_FAILED,
                    "the output table '%s' is the input; add active_schema=NAME "
                    "to the output, or ask for several levels",
                    table);
    if (!options->overwrite)
        return FAIL(err, ZL_FAILED, "table '%s' exists in '%s'; add --overwrite to replace it",
                    table, dataset->target);
    /* The driver would drop the views on it too. */
    TRY(sql_ask(dataset->dataset, NULL, "DROP TABLE \"%w\"", table));
    const GdalErrors *gdal_errors = &dataset->output->gdal_errors;
    if (gdal_errors->errors)
        return FAIL(err, ZL_FAILED,
                    "cannot replace table '%s' of '%s' (%s); drop what depends on "
                    "it, or write to another schema",
                    table, dataset->target, gdal_errors->first);
    return ZL_OK;
}

zl_status postgis_prepare(OutputDataset *dataset, Error *err) {
    bool found;
    TRY(sql_ask(dataset->dataset, NULL, "SET standard_conforming_strings = on"));
    /* Without it the driver would write bytes that have no CRS. */
    TRY(ask_about(dataset, "SELECT count(*) FROM pg_type WHERE typname = %Q", "geometry", &found,
                  err));
    if (!found)
        return FAIL(err, ZL_FAILED, "'%s' has no PostGIS; run CREATE EXTENSION postgis there",
                    dataset->target);
    const char *asked = strcasestr(dataset->target, "active_schema");
    if (!asked)
        return ZL_OK;
    /* The driver puts any schema but "public" first in the search path, even if it is missing. */
    TRY(ask_about(dataset,
                  "SELECT count(*) FROM split_part(current_setting('search_path'), ',', 1) head "
                  "WHERE to_regnamespace(head) NOTNULL OR strpos(%Q, btrim(head, '\"')) = 0",
                  asked, &found, err));
    return found
               ? ZL_OK
               : FAIL(err, ZL_FAILED, "the schema of '%s' does not exist; run CREATE SCHEMA first",
                      dataset->target);
}

/* Builds the spatial index. The driver would do so row by row, under a name that can collide. */
zl_status postgis_add_index(OutputDataset *dataset, OGRLayerH table, Error *err) {
    const char *column = OGR_L_GetGeometryColumn(table);
    if (*column && !format_option(dataset->output->format, "SPATIAL_INDEX"))
        TRY(sql_ask(dataset->dataset, NULL, "CREATE INDEX ON \"%w\" USING gist (\"%w\")",
                    OGR_L_GetName(table), column));
    return dataset->output->gdal_errors.errors ? dataset_failed(dataset, err) : ZL_OK;
}
