/* Finds what GDAL would read as null from the .mid file that has a .mif file's attributes. */
#include "io/read/reading.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <ctype.h>
#include <inttypes.h>

/* Where the driver looks: for the same case, and then for any. NULL if there is none. */
static VSILFILE *open_companion(const char *path, const char *lower, const char *upper) {
    const bool capitals = isupper((unsigned char)*CPLGetExtension(path));
    VSILFILE *file = VSIFOpenL(CPLResetExtension(path, capitals ? upper : lower), "rb");
    char **names = file ? NULL : VSIReadDir(CPLGetDirname(path));
    const int found = CSLFindString(names, CPLResetExtension(CPLGetFilename(path), lower));
    if (names && found >= 0)
        file = VSIFOpenL(CPLFormFilename(CPLGetDirname(path), names[found], NULL), "rb");
    CSLDestroy(names);
    return file;
}

static char read_delimiter(const char *path) {
    VSILFILE *mif = open_companion(path, "mif", "MIF");
    char delimiter = '\t';
    for (const char *line; mif && (line = CPLReadLineL(mif));) {
        line += strspn(line, " \t");
        const char *quote = strchr(line, '"');
        if (starts_with(line, "Delimiter") && quote && quote[1] != '"')
            delimiter = quote[1];
        if (starts_with(line, "Columns") || starts_with(line, "Data"))
            break;
    }
    CPLReadLineL(NULL);
    if (mif)
        VSIFCloseL(mif);
    return delimiter;
}

/* The only length of text that the driver takes for the column's values; 0 if it takes any. */
static size_t fixed_length(OGRFeatureDefnH fields, int column) {
    if (column >= OGR_FD_GetFieldCount(fields))
        return 0;
    const OGRFieldType type = OGR_Fld_GetType(OGR_FD_GetFieldDefn(fields, column));
    return type == OFTDate       ? strlen("YYYYMMDD")
           : type == OFTTime     ? strlen("HHMMSSmmm")
           : type == OFTDateTime ? strlen("YYYYMMDDHHMMSSmmm")
                                 : 0;
}

typedef struct MifScan {
    OGRFeatureDefnH fields;
    char delimiter;
    uint64_t line;
    int column;
    bool quoted;
    size_t length;  /* of the value so far, without quotes */
    bool has_digit; /* other than the zeros that some write for null */
    uint64_t lost, first_line;
} MifScan;

static void end_value(MifScan *scan) {
    const size_t wanted = fixed_length(scan->fields, scan->column++);
    if (wanted && scan->has_digit && scan->length != wanted && scan->lost++ == 0)
        scan->first_line = scan->line;
    scan->length = 0;
    scan->has_digit = false;
}

static void scan_line(MifScan *scan, const char *line) {
    scan->line++;
    for (; *line; line++) {
        if (*line == '"') {
            scan->quoted = !scan->quoted;
        } else if (*line == scan->delimiter && !scan->quoted) {
            end_value(scan);
        } else {
            scan->length++;
            scan->has_digit |= *line >= '1' && *line <= '9';
        }
    }
    if (scan->quoted)
        return;
    end_value(scan);
    scan->column = 0;
}

static zl_status check_layer(const Source *source, const char *path, OGRLayerH layer, Error *err) {
    MifScan scan = {.fields = OGR_L_GetLayerDefn(layer)};
    const int count = OGR_FD_GetFieldCount(scan.fields);
    VSILFILE *mid = open_companion(path, "mid", "MID");
    Error named;
    if (!mid) {
        error_format(&named, "'%s' lacks its .mid file, which has the attributes", source->name);
        return count ? damage_found(source, named.text, err) : ZL_OK;
    }
    bool timed = false;
    for (int column = 0; column < count; column++)
        timed |= fixed_length(scan.fields, column) > 0;
    if (timed)
        scan.delimiter = read_delimiter(path);
    for (const char *line; timed && (line = CPLReadLineL(mid));)
        scan_line(&scan, line);
    CPLReadLineL(NULL);
    VSIFCloseL(mid);
    error_format(&named,
                 "layer '%s' of '%s' has %" PRIu64 " date or time value%s not in the form YYYYMMDD "
                 "or HHMMSSmmm without spaces, first on line %" PRIu64 " of the .mid file",
                 OGR_L_GetName(layer), source->name, scan.lost, plural(scan.lost), scan.first_line);
    return scan.lost ? damage_found(source, named.text, err) : ZL_OK;
}

zl_status check_mif(const Source *source, Error *err) {
    const char *path = GDALGetDescription(source->dataset);
    if (ends_with(path, ".mif") || ends_with(path, ".mid"))
        return check_layer(source, path, GDALDatasetGetLayer(source->dataset, 0), err);
    char **files = GDALGetFileList(source->dataset), **chosen = (char **)source->options.layers;
    zl_status status = ZL_OK;
    for (char **file = files; status == ZL_OK && file && *file; file++) {
        OGRLayerH layer = GDALDatasetGetLayerByName(source->dataset, CPLGetBasename(*file));
        if (layer && ends_with(*file, ".mif") &&
            (!chosen || !*chosen || CSLFindString(chosen, OGR_L_GetName(layer)) >= 0))
            status = check_layer(source, *file, layer, err);
    }
    CSLDestroy(files);
    return status;
}
