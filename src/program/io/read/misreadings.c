/* Corrects values that GDAL's drivers are known to misread. */
#include "io/read/reading.h"

#include <cpl_string.h>
#include <stdio.h>
#include <time.h>

/* From 30 December 1899 to 1 January 1904. */
enum { DAYS_TO_1904 = 1462 };

bool counts_from_1904(const char *path) {
    if (!ends_with(path, ".xlsx") && !ends_with(path, ".xlsm"))
        return false;
    char start[8192] = "";
    VSILFILE *file = VSIFOpenL(CPLSPrintf("/vsizip/{%.4096s}/xl/workbook.xml", path), "rb");
    if (!file)
        return false;
    VSIFReadL(start, 1, sizeof start - 1, file);
    VSIFCloseL(file);
    const char *setting = strstr(start, "date1904=");
    return setting && setting[9] && (setting[10] == '1' || setting[10] == 't');
}

static struct tm from_1904(int year, int month, int day) {
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day + DAYS_TO_1904};
    timegm(&date);
    return date;
}

/* In a column that also has other cells, GDAL gives a date as text of this form. */
static bool is_gdal_date(const char *text) {
    static const char form[] = "0000/00/00 00:00:00.000";
    size_t k = 0;
    for (; text[k] && form[k]; k++)
        if (form[k] == '0' ? text[k] < '0' || text[k] > '9' : text[k] != form[k])
            return false;
    return !text[k] && (k == 10 || k == 19 || !form[k]);
}

static void shift_date(Source *source, Value *value) {
    if (value->kind == VALUE_MOMENT && value->moment.month > 0) {
        Moment *moment = &value->moment;
        const struct tm date = from_1904(moment->year, moment->month, moment->day);
        moment->year = (int16_t)(date.tm_year + 1900);
        moment->month = (uint8_t)(date.tm_mon + 1);
        moment->day = (uint8_t)date.tm_mday;
    } else if (value->kind == VALUE_TEXT && is_gdal_date(value->data)) {
        const char *text = value->data;
        const struct tm date =
            from_1904((int)strtol(text, NULL, 10), (int)strtol(text + 5, NULL, 10),
                      (int)strtol(text + 8, NULL, 10));
        value->data = CPLSPrintf("%04d/%02d/%02d%s", date.tm_year + 1900, date.tm_mon + 1,
                                 date.tm_mday, text + 10);
        value->size = strlen(value->data);
        notices_add(
            source->options.notices, 0,
            "'%s' counts days from 1904; cells like YYYY/MM/DD among text are taken as such "
            "dates",
            source->name);
    }
}

/* What Latin-1 has as control characters, Windows-1252 has as letters and signs. */
static zl_status read_as_windows(Source *source, Value *value) {
    const unsigned char *text = value->data;
    bool has_controls = false;
    for (size_t k = 0; k + 1 < value->size; k++)
        has_controls |= text[k] == 0xc2 && text[k + 1] < 0xa0;
    if (!has_controls)
        return ZL_OK;
    char *latin1 = CPLRecode(value->data, CPL_ENC_UTF8, CPL_ENC_ISO8859_1);
    size_t size = strlen(latin1);
    const zl_status status = recode_all(&source->recoder, latin1, size);
    CPLFree(latin1);
    value->data = source->recoder.text.items;
    value->size = source->recoder.text.count;
    return status;
}

bool is_read_as_latin1(const Source *source, OGRLayerH handle) {
    if (!handle || source->options.encoding || !source_is(source, "ESRI Shapefile"))
        return false;
    OGRLayerH layer = source->query ? GDALDatasetGetLayer(source->dataset, 0) : handle;
    const char *encoding =
        layer ? GDALGetMetadataItem(layer, "SOURCE_ENCODING", "SHAPEFILE") : NULL;
    return encoding && strcmp(encoding, CPL_ENC_ISO8859_1) == 0;
}

zl_status correct_value(Source *source, Value *value) {
    if (source->from_1904)
        shift_date(source, value);
    return source->cursor.latin1 && value->kind == VALUE_TEXT ? read_as_windows(source, value)
                                                              : ZL_OK;
}

/* Whether the text, which follows an element's start tag, is a code such as 007. */
static bool is_code(const char *text) {
    const size_t digits = strspn(text, "0123456789");
    return text[0] == '0' && digits > 1 && text[digits] == '<';
}

static bool is_number_field(GDALDatasetH dataset, const char *name) {
    for (int i = 0; i < GDALDatasetGetLayerCount(dataset); i++) {
        OGRFeatureDefnH definition = OGR_L_GetLayerDefn(GDALDatasetGetLayer(dataset, i));
        const int field = OGR_FD_GetFieldIndex(definition, name);
        if (field >= 0 &&
            has_word("Integer Integer64 Real IntegerList Integer64List RealList",
                     OGR_GetFieldTypeName(OGR_Fld_GetType(OGR_FD_GetFieldDefn(definition, field)))))
            return true;
    }
    return false;
}

/* `code` is followed by an end tag, which names the field. */
static bool is_in_number_field(GDALDatasetH dataset, const char *code) {
    const char *name = strchr(code, '<') + 1;
    name += *name == '/';
    const size_t prefix = strcspn(name, ":>");
    name += name[prefix] == ':' ? prefix + 1 : 0;
    char copy[128];
    snprintf(copy, sizeof copy, "%.*s", (int)strcspn(name, "> \t\r\n"), name);
    return is_number_field(dataset, copy);
}

bool gml_has_codes_as_numbers(GDALDatasetH dataset) {
    enum { CHUNK = 1 << 16, OVERLAP = 256 };
    VSILFILE *file = VSIFOpenL(GDALGetDescription(dataset), "rb");
    if (!file)
        return false;
    char buffer[OVERLAP + CHUNK + 1];
    memset(buffer, ' ', OVERLAP);
    bool found = false;
    for (size_t got; !found && (got = VSIFReadL(buffer + OVERLAP, 1, CHUNK, file)) > 0;) {
        buffer[OVERLAP + got] = '\0';
        for (const char *at = buffer; !found && (at = strstr(at, ">0")); at++)
            found = is_code(at + 1) && is_in_number_field(dataset, at + 1);
        memmove(buffer, buffer + got, OVERLAP);
    }
    VSIFCloseL(file);
    return found;
}

/* Newer GDAL reads German cadastral data (NAS) as plain GML, and then knows none of its CRSs. */
const char *gml_cadastral_crs(GDALDatasetH dataset) {
    static const char *const names[][2] = {
        {"urn:adv:crs:ETRS89_UTM32\"", "EPSG:25832"}, {"urn:adv:crs:ETRS89_UTM33\"", "EPSG:25833"},
        {"urn:adv:crs:DE_DHDN_3GK2", "EPSG:31466"},   {"urn:adv:crs:DE_DHDN_3GK3", "EPSG:31467"},
        {"urn:adv:crs:DE_DHDN_3GK4", "EPSG:31468"},   {"urn:adv:crs:DE_DHDN_3GK5", "EPSG:31469"}};
    char start[1 << 16] = "";
    VSILFILE *file = VSIFOpenL(GDALGetDescription(dataset), "rb");
    if (!file)
        return NULL;
    VSIFReadL(start, 1, sizeof start - 1, file);
    VSIFCloseL(file);
    const char *found = NULL;
    for (size_t i = 0; i < LENGTH(names); i++) {
        if (!strstr(start, names[i][0]))
            continue;
        if (found)
            return NULL; /* the user must say which */
        found = names[i][1];
    }
    return found;
}
