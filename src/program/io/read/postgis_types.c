/*
 * Asks PostgreSQL for the types of a table's columns, which say more than GDAL's, and counts the
 * values that GDAL cannot read as they are.
 */
#include "io/read/reading.h"

#include "io/sql.h"

/* What GDAL changes in columns of some types, and the condition that finds it in a `value`. */
static const struct {
    const char *type_start;
    bool array;
    const char *condition, *change;
} changes[] = {
    {"", true,
     "CASE WHEN array_ndims(value) > 1 THEN true ELSE array_position(value, NULL) NOTNULL END",
     "arrays with nulls or of several dimensions, which are not kept as they are"},
    {"numeric", false,
     "CASE WHEN abs(value) BETWEEN 1e-300 AND 1e300 THEN value::float8::text::numeric <> value "
     "ELSE value NOT IN (0, 'NaN') END",
     "numbers with more digits than a double holds, which are rounded"},
    {"time", false, "extract(microseconds FROM value)::bigint % 1000 <> 0",
     "times with microseconds, which are rounded to milliseconds"},
    {"timestamp", false, "NOT isfinite(value)", "infinite times, which become null"},
    {"date", false, "NOT isfinite(value)", "infinite dates, which become null"},
};

static zl_status warn_of_changes(const Source *source, const char *table, const Layer *layer,
                                 const char *field, const char *type) {
    for (size_t i = 0; i < LENGTH(changes); i++) {
        if (!starts_with(type, changes[i].type_start) || ends_with(type, "[]") != changes[i].array)
            continue;
        char *answer;
        TRY(sql_ask(source->dataset, &answer,
                    "SELECT count(*) FROM (SELECT \"%w\" AS value FROM %s) one WHERE %s", field,
                    table, changes[i].condition));
        const uint64_t count = answer ? strtoull(answer, NULL, 10) : 0;
        free(answer);
        if (count)
            notices_add(source->options.notices, source_is_filtered(source) ? 0 : count,
                        "field '%s' of layer '%s' has %s", field, layer->name, changes[i].change);
    }
    return ZL_OK;
}

static zl_status ask_type(const Source *source, const char *table, const char *column,
                          char **type) {
    return sql_ask(source->dataset, type,
                   "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = "
                   "to_regclass(%Q) AND attname = %Q",
                   table, column);
}

/* Whether every server has the type, and takes its values as GDAL writes them. */
static bool is_portable(const char *type) {
    char word[16];
    snprintf(word, sizeof word, "%.*s", (int)strcspn(type, " (["), type);
    return has_word("smallint integer bigint numeric real double boolean text character bytea date "
                    "time timestamp interval uuid json jsonb xml inet cidr macaddr",
                    word);
}

static zl_status describe_field(const Source *source, const char *table, const Layer *layer,
                                Field *field) {
    char *type;
    TRY(ask_type(source, table, field->name, &type));
    if (!type)
        return ZL_OK;
    zl_status status = ZL_OK;
    const bool portable = is_portable(type);
    if (portable)
        status = warn_of_changes(source, table, layer, field->name, type);
    /* GDAL's option for the types has no way to quote a name. */
    if (portable && !strpbrk(field->name, ",=:()"))
        snprintf(field->server_type, sizeof field->server_type, "%s", type);
    else if (source->options.format->database)
        notices_add(source->options.notices, 0, "field '%s' of layer '%s' may lose its type, %s",
                    field->name, layer->name, type);
    free(type);
    return status;
}

static zl_status describe_columns(const Source *source, const char *table, Layer *layer) {
    for (size_t i = 0; i < layer->fields.count; i++)
        TRY(describe_field(source, table, layer, &layer->fields.items[i]));
    char *type = NULL;
    if (layer->geometry_column && source->options.format->database)
        TRY(ask_type(source, table, layer->geometry_column, &type));
    if (type && strstr(type, "geography"))
        notices_add(source->options.notices, 0,
                    "column '%s' of layer '%s' changes from geography to geometry, since the "
                    "tolerance holds for edges that are straight in longitude and latitude",
                    layer->geometry_column, layer->name);
    free(type);
    return ZL_OK;
}

zl_status describe_postgis_types(const Source *source, SourceTable *table) {
    if (!source_is(source, "PostgreSQL") || source->query || !source->options.format)
        return ZL_OK;
    /* GDAL puts the schema before the name, unless it is the current one. */
    char *name;
    TRY(sql_ask(source->dataset, &name,
                "SELECT c.oid::regclass::text FROM pg_class c JOIN pg_namespace n ON n.oid = "
                "relnamespace WHERE %Q IN (nspname || '.' || relname, "
                "CASE nspname WHEN current_schema() THEN relname::text END)",
                OGR_L_GetName(table->handle)));
    const zl_status status = name ? describe_columns(source, name, &table->layer) : ZL_OK;
    free(name);
    return status;
}
