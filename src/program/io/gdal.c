/* Starts GDAL with the program's settings, captures its errors, and makes messages fit to show. */
#include "io/gdal.h"

#include "base/pages.h"
#include "fs/temp_dir.h"
#include "io/vsi_checked.h"
#include "text/redact.h"
#include "text/strings.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <gdal.h>
#include <sqlite3.h>
#include <stdio.h>

/* The user's --config and environment come before these. */
static const char *const settings[][2] = {
    {"OGR_GEOJSON_MAX_OBJ_SIZE", "0"},
    {"OGR_CSV_MAX_FIELD_COUNT", "1000000"},
    {"OGR_WKT_PRECISION", "17"},
    {"OGR_WKT_ROUND", "NO"},
    /* Rings are oriented before they reach the driver, whose own method takes quadratic time. */
    {"SHAPE_REWIND_ON_WRITE", "NO"},
    /* Otherwise ~/.gdal/gdalrc could make a run from cron differ from one by hand. */
    {"GDAL_CONFIG_FILE", "/dev/null"},
    /* Nothing is written beside a source. */
    {"GDAL_PAM_ENABLED", "NO"},
    {"CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO"},
    /* Otherwise plain tables would not be listed, and invalid polygons would be refused. */
    {"SQLITE_LIST_ALL_TABLES", "YES"},
    {"LIBKML_STRICT_COMPLIANCE", "NO"},
    {"OGR_PG_SKIP_CONFLICTS", "NO"},
    /* Otherwise Arrow would refuse Z and M. */
    {"OGR_ARROW_ALLOW_ALL_DIMS", "YES"},
};

static void set_default(const char *key, const char *value) {
    if (!CPLGetConfigOption(key, NULL))
        CPLSetConfigOption(key, value);
}

static sqlite3_mem_methods sqlite_memory;

static void *take_for_sqlite(int size) {
    return in_huge_pages(sqlite_memory.xMalloc(size), (size_t)size);
}

static void tune_sqlite(void) {
    /* SQLite's statistics put a lock shared by reader and writer around every allocation. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    /* SQLite copies each large geometry into fresh memory, which huge pages make cheaper. */
    if (sqlite_memory.xMalloc || sqlite3_config(SQLITE_CONFIG_GETMALLOC, &sqlite_memory))
        return;
    sqlite3_mem_methods methods = sqlite_memory;
    methods.xMalloc = take_for_sqlite;
    sqlite3_config(SQLITE_CONFIG_MALLOC, &methods);
}

zl_status io_start(const char *const *config, Error *err) {
    tune_sqlite();
    CPLSetErrorHandler(CPLQuietErrorHandler);
    for (; config && *config; config++) {
        const char *sign = strchr(*config, '=');
        if (!sign || sign == *config)
            return FAIL(err, ZL_INVALID, "--config takes KEY=VALUE, such as OGR_ARC_STEPSIZE=1");
        char *key = strndup(*config, (size_t)(sign - *config));
        if (!key)
            return ZL_NO_MEMORY;
        CPLSetConfigOption(key, sign + 1);
        free(key);
    }
    for (size_t i = 0; i < LENGTH(settings); i++)
        set_default(settings[i][0], settings[i][1]);
    /* Otherwise NAS would be read as GML, without its CRS. An older GDAL looks for the file "". */
    if (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 7, 0))
        set_default("NAS_GFS_TEMPLATE", "");
    /* In MB. GDAL scans a GeoPackage's schema for each layer, so that should stay in memory. */
    set_default("OGR_SQLITE_CACHE", "8");
    const char *folder = getenv("TMPDIR");
    set_default("CPL_TMPDIR", folder && *folder ? folder : "/tmp");
    /* PROJ would otherwise read grids and settings from a folder under HOME. */
    if (!getenv("PROJ_USER_WRITABLE_DIRECTORY"))
        setenv("PROJ_SKIP_READ_USER_WRITABLE_DIRECTORY", "YES", 0);
    /* Arrow's own allocator crashes once the first thread that used it has ended. */
    setenv("ARROW_DEFAULT_MEMORY_POOL", "system", 0);
    GDALAllRegister();
    vsi_checked_install();
    return ZL_OK;
}

void io_stop(void) {
    GDALDestroyDriverManager();
}

char *name_for_gdal(const char *name) {
    return starts_with(name, "postgres://") ? formatted("postgresql%s", strchr(name, ':'))
                                            : strdup(name);
}

bool io_is_direct(void) {
    return CPLTestBoolean(CPLGetConfigOption("ZOOMLINE_DIRECT", "YES"));
}

/*
 * Turns the paths of staged files in a message into their final paths. The name of a staging folder
 * starts with a dot and has no other before STAGING_SUFFIX.
 */
static void hide_staging(char *message) {
    static const char inner[] = STAGING_SUFFIX "/new/";
    for (char *at; (at = strstr(message, VSI_CHECKED_PREFIX));)
        memmove(at, at + strlen(VSI_CHECKED_PREFIX), strlen(at) - strlen(VSI_CHECKED_PREFIX) + 1);
    for (char *at = strstr(message, inner); at; at = strstr(at, inner)) {
        char *start = memrchr(message, '.', (size_t)(at - message));
        const char *rest = at + strlen(inner);
        at = memmove(start ? start : at, rest, strlen(rest) + 1);
    }
}

void tidy_message(char *message) {
    hide_secrets(message);
    hide_staging(message);
    char *out = message;
    for (const char *in = message; *in; in++) {
        if ((unsigned char)*in > ' ')
            *out++ = *in;
        else if (out > message && out[-1] != ' ')
            *out++ = ' ';
    }
    while (out > message && out[-1] == ' ')
        out--;
    *out = '\0';
}

static void keep_message(char *kept, size_t size, const char *message) {
    /* Passwords go before the message is cut, or half of one might stay. */
    char whole[4096];
    snprintf(whole, sizeof whole, "%s", message);
    /* libpq quotes the part of a connection string that it cannot parse. */
    if (strstr(whole, "PQconnectdb") && !strstr(whole, "connection to server") &&
        !strstr(whole, "could not"))
        snprintf(whole, sizeof whole,
                 "the connection string is malformed (a value with spaces needs quotes)");
    tidy_message(whole);
    size_t length = whole_characters(whole, strlen(whole), size - 1);
    length -= length > 0 && whole[length - 1] == '.';
    memcpy(kept, whole, length);
    kept[length] = '\0';
}

/*
 * With an SQLite that knows Unicode, GDAL's search for a table's unique columns misses a name that
 * is not ASCII. The table itself is read well.
 */
static bool is_false_error(const char *message) {
    if (!starts_with(message, "Cannot find table "))
        return false;
    while (*message && (unsigned char)*message < 0x80)
        message++;
    return *message != '\0';
}

static void CPL_STDCALL catch_message(CPLErr kind, CPLErrorNum number, const char *message) {
    GdalErrors *gdal_errors = CPLGetErrorHandlerUserData();
    /* GeoPackage 1.4 changed nothing that is read, but GDAL before 3.8 does not know it. */
    if (kind == CE_Warning && !strstr(message, "(10400, v1.4.0)")) {
        if (gdal_errors->warnings++ == 0)
            keep_message(gdal_errors->warning, sizeof gdal_errors->warning, message);
        notices_relay(gdal_errors->notices, message);
    } else if (kind >= CE_Failure && !is_false_error(message)) {
        if (gdal_errors->errors++ == 0)
            keep_message(gdal_errors->first, sizeof gdal_errors->first, message);
        gdal_errors->crs_errors += starts_with(message, "PROJ:");
        gdal_errors->out_of_memory |= number == CPLE_OutOfMemory;
    }
}

void gdal_errors_capture(GdalErrors *gdal_errors, Notices *notices) {
    gdal_errors->notices = notices;
    gdal_errors_clear(gdal_errors);
    CPLPushErrorHandlerEx(catch_message, gdal_errors);
    CPLSetCurrentErrorHandlerCatchDebug(FALSE);
}

void gdal_errors_release(GdalErrors *gdal_errors) {
    gdal_errors->notices = NULL;
    CPLPopErrorHandler();
}

void gdal_errors_clear(GdalErrors *gdal_errors) {
    gdal_errors->errors = gdal_errors->crs_errors = gdal_errors->warnings = 0;
    gdal_errors->out_of_memory = false;
    gdal_errors->first[0] = gdal_errors->warning[0] = '\0';
}

const char *gdal_errors_reason(const GdalErrors *gdal_errors, const char *otherwise) {
    return gdal_errors->first[0] ? gdal_errors->first : otherwise;
}

zl_status with_tidy_message(zl_status status, Error *err) {
    if (status != ZL_OK && err)
        tidy_message(err->text);
    return status;
}
