/* Opens the dataset that the user named, through any pipe, archive or foreign encoding. */
#include "io/read/temp_copy.h"

#include "io/format.h"
#include "io/local.h"
#include "io/read/csv_header.h"

#include <cpl_string.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_dataset_name(const char *name) {
    return !starts_with(name, "__MACOSX") && !strstr(name, ".gdb/") &&
           has_word(
               "shp gpkg geojson json geojsonl geojsons fgb gml kml gpx tab mif dxf sqlite csv "
               "osm pbf gdb parquet arrow",
               CPLGetExtension(name));
}

/* The one dataset in an archive, or the folder if it has only shapefiles side by side. */
static zl_status choose_member(PathResolver *resolver, char **names) {
    const char *chosen = NULL;
    size_t folder = 0;
    bool several = false;
    for (; names && *names; names++) {
        const size_t length = strlen(*names);
        if (length && (*names)[length - 1] == '/')
            (*names)[length - 1] = '\0';
        if (!is_dataset_name(*names))
            continue;
        const size_t here = (size_t)(CPLGetFilename(*names) - *names);
        if (chosen && !(ends_with(chosen, ".shp") && ends_with(*names, ".shp") && here == folder &&
                        strncmp(chosen, *names, here) == 0))
            return FAIL(resolver->err, ZL_FAILED,
                        "'%s' holds several datasets, such as '%s' and "
                        "'%s'; name one as '%s/%s'",
                        resolver->source->name, chosen, *names, resolver->path, chosen);
        several = chosen != NULL;
        chosen = *names;
        folder = here;
    }
    if (!chosen)
        return ZL_OK;
    const size_t length = several ? folder - (folder > 0) : strlen(chosen);
    return resolver_set_path(
        resolver, formatted("%s%s%.*s", resolver->path, length ? "/" : "", (int)length, chosen));
}

static zl_status enter_archive(PathResolver *resolver) {
    const char *path = resolver->path;
    const bool tar =
        ends_with(path, ".tar") || ends_with(path, ".tar.gz") || ends_with(path, ".tgz");
    if (starts_with(path, "/vsi") || access(path, F_OK) != 0)
        return ZL_OK;
    if (!tar && ends_with(path, ".gz"))
        return resolver_set_path(resolver, formatted("/vsigzip/%s", path));
    if (!tar && !ends_with(path, ".zip"))
        return ZL_OK;
    TRY(resolver_set_path(resolver, formatted("/vsi%s/%s", tar ? "tar" : "zip", path)));
    char **names = VSIReadDirRecursive(resolver->path);
    const zl_status status = names ? choose_member(resolver, names)
                                   : FAIL(resolver->err, ZL_FAILED,
                                          "cannot read '%s': the archive is empty, cut short "
                                          "or damaged; get a whole copy",
                                          resolver->source->name);
    CSLDestroy(names);
    return status;
}

/* A leading @ keeps the drivers that lack an option from warning of it. */
static char **open_options(const SourceOptions *options, const char *geometry_names) {
    /* Times would be spelled anew and cut to milliseconds, which JSON to JSON has no need of. */
    const bool to_json = options->format && options->format->traits->is_json;
    const char *const ours[][2] = {{"@WRITE_GFS", "NO"},
                                   {"@MAX_LINE_SIZE", "-1"},
                                   {"@DATE_AS_STRING", to_json ? "YES" : NULL},
                                   {"@ADJUST_GEOM_TYPE", "ALL_SHAPES"},
                                   {"@GEOM_POSSIBLE_NAMES", geometry_names},
                                   {"@ENCODING", options->encoding}};
    char **list = CSLDuplicate((char **)options->open_options);
    for (size_t i = 0; i < LENGTH(ours); i++)
        if (ours[i][1] && !CSLFetchNameValue(list, ours[i][0] + 1))
            list = CSLAddNameValue(list, ours[i][0], ours[i][1]);
    return list;
}

static zl_status explain_open_failure(const PathResolver *resolver) {
    const char *path = resolver->path, *name = resolver->source->name;
    const bool remote = starts_with(path, "/vsi") || strchr(path, ':');
    struct stat status;
    const bool found = stat(path, &status) == 0;
    if (!found && !remote)
        return cannot_read(resolver, errno);
    if (found && S_ISREG(status.st_mode) && status.st_size == 0)
        return FAIL(resolver->err, ZL_FAILED, "'%s' is empty; check what made it", name);
    const char *reason = gdal_errors_reason(resolver->gdal_errors, "GDAL gives no reason");
    if (strstr(reason, "not recognized as"))
        return FAIL(resolver->err, ZL_FAILED,
                    "cannot read '%s': it is damaged or not in a vector "
                    "format that GDAL knows; see 'ogrinfo --formats'",
                    name);
    return FAIL(resolver->err, gdal_errors_status(resolver->gdal_errors),
                "cannot read '%s': %s; check %s", name, reason,
                found || resolver->source->files ? "that it is whole and undamaged"
                                                 : "the name or connection string");
}

/* Opens the resolver's path, closing any dataset that is already open. */
static zl_status open_path(PathResolver *resolver, const char *driver, const char *geometry_names) {
    Source *source = resolver->source;
    if (source->dataset)
        GDALClose(source->dataset);
    gdal_errors_clear(resolver->gdal_errors);
    CPLSetThreadLocalConfigOption("DXF_ENCODING", source->options.encoding);
    char **list = open_options(&source->options, geometry_names);
    source->dataset = GDALOpenEx(resolver->path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR,
                                 driver ? (const char *const[]){driver, NULL} : NULL,
                                 (const char *const *)list, NULL);
    CSLDestroy(list);
    CPLSetThreadLocalConfigOption("DXF_ENCODING", NULL);
    if (!source->dataset)
        return explain_open_failure(resolver);
    source->driver = GDALGetDriverShortName(GDALGetDatasetDriver(source->dataset));
    return ZL_OK;
}

/* The driver writes down the schema that it finds, and takes the lack of one for an error. */
static zl_status open_nas(PathResolver *resolver) {
    if (access(CPLResetExtension(resolver->path, "gfs"), R_OK) != 0) {
        TRY(copy_away_from_source(resolver));
        TRY(open_path(resolver, NULL, NULL));
    }
    return open_path(resolver, NULL, NULL);
}

/* A newer GDAL takes any XML for NAS if that is the only driver allowed. */
static bool is_nas(const char *path) {
    GDALDriverH driver =
        GDALIdentifyDriverEx(path, GDAL_OF_VECTOR, (const char *const[]){"NAS", "GML", NULL}, NULL);
    return driver && driver == GDALGetDriverByName("NAS");
}

/* Without a schema the driver guesses the types of fields, all or none of them. */
static zl_status keep_gml_codes(PathResolver *resolver) {
    Source *source = resolver->source;
    if (!gml_has_codes_as_numbers(source->dataset))
        return ZL_OK;
    CPLSetThreadLocalConfigOption("GML_FIELDTYPES", "ALWAYS_STRING");
    const zl_status status = open_path(resolver, "GML", NULL);
    if (status == ZL_OK && !gml_has_codes_as_numbers(source->dataset))
        notices_add(source->options.notices, 0,
                    "'%s' has codes such as 007 and no schema, so all its fields are read as text",
                    source->name);
    CPLSetThreadLocalConfigOption("GML_FIELDTYPES", NULL);
    return status;
}

static zl_status open_dataset(PathResolver *resolver) {
    Source *source = resolver->source;
    const SourceOptions *options = &source->options;
    TRY(copy_if_stream(resolver));
    TRY(enter_archive(resolver));
    source->from_1904 = counts_from_1904(resolver->path);
    if (options->open)
        TRY(options->open(options->open_context, resolver->path, &source->dataset, resolver->err));
    if (source->dataset) {
        GDALDriverH driver = GDALGetDatasetDriver(source->dataset);
        source->driver = driver ? GDALGetDriverShortName(driver) : "Memory";
        return ZL_OK;
    }
    if (source->files || source->temp_dir.path) {
        TRY(copy_as_utf8(resolver));
        TRY(copy_from_csv_header(resolver));
        TRY(copy_if_padded_dxf(resolver));
        if (is_nas(resolver->path))
            return open_nas(resolver);
    }
    TRY(geojson_open(source, resolver->path, resolver->err));
    if (source->dataset)
        return ZL_OK;
    TRY(open_path(resolver, NULL, NULL));
    if (source_is(source, "GML"))
        return keep_gml_codes(resolver);
    /* Other programs than GDAL have other names for the column of WKT. */
    if (source_is(source, "CSV") && GDALDatasetGetLayerCount(source->dataset) == 1 &&
        OGR_L_GetGeomType(GDALDatasetGetLayer(source->dataset, 0)) == wkbNone)
        return open_path(resolver, NULL, GEOMETRY_NAMES);
    return ZL_OK;
}

static void add_local_file(Source *source, const char *path) {
    if (source->temp_dir.path && strstr(path, source->temp_dir.path))
        return;
    char local[PATH_MAX];
    if (local_file(path, local) && CSLFindStringCaseSensitive(source->files, local) < 0)
        source->files = CSLAddString(source->files, local);
}

zl_status locate_dataset(Source *source, const char *path, GdalErrors *gdal_errors, Error *err) {
    PathResolver resolver = {source, name_for_gdal(path), gdal_errors, err};
    const zl_status status = resolver.path ? open_dataset(&resolver) : ZL_NO_MEMORY;
    free(resolver.path);
    TRY(status);
    char **files = GDALGetFileList(source->dataset);
    for (char **file = files; file && *file; file++)
        add_local_file(source, *file);
    CSLDestroy(files);
    /* The drivers do not list these, or list only their copies, but they are read too. */
    const char *name = source->files && source->temp_dir.path ? source->files[0]
                                                              : GDALGetDescription(source->dataset);
    struct stat log;
    if (source->files && source_is(source, "CSV")) {
        add_local_file(source, CPLResetExtension(name, "csvt"));
        add_local_file(source, CPLResetExtension(name, "prj"));
    } else if (source->files && ends_with(name, ".mif")) {
        add_local_file(source, CPLResetExtension(name, "mid"));
        add_local_file(source, CPLResetExtension(name, "MID"));
    } else if (source->files && source->temp_dir.path && source_is(source, "GML")) {
        add_local_file(source, CPLResetExtension(name, "xsd"));
    } else if (source->files && source_is(source, "ESRI Shapefile")) {
        for (int i = CSLCount(source->files); i-- > 0;)
            if (ends_with(source->files[i], ".dbf")) {
                add_local_file(source, CPLResetExtension(source->files[i], "cpg"));
                add_local_file(source, CPLResetExtension(source->files[i], "CPG"));
            }
    } else if (source->files && stat(CPLSPrintf("%.4096s-wal", name), &log) == 0 && log.st_size) {
        add_local_file(source, CPLSPrintf("%.4096s-wal", name));
    }
    return ZL_OK;
}
