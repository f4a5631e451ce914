/* Checks the source file itself for damage that its driver would silently ignore. */
#include "io/read/reading.h"

/* SQLite reads zeros for the end of a page that is not there. */
static zl_status check_pages(const Source *source, VSILFILE *file, Error *err) {
    enum { PAGE_SIZE_AT = 16 };
    uint8_t header[PAGE_SIZE_AT + 2];
    if (VSIFReadL(header, sizeof header, 1, file) != 1 || memcmp(header, "SQLite", 6) != 0 ||
        VSIFSeekL(file, 0, SEEK_END) != 0)
        return ZL_OK;
    const unsigned page = (unsigned)header[PAGE_SIZE_AT] << 8 | header[PAGE_SIZE_AT + 1] << 16;
    if (page == 0 || VSIFTellL(file) % page == 0)
        return ZL_OK;
    Error named;
    error_format(&named, "'%s' is cut short", source->name);
    return damage_found(source, named.text, err);
}

static bool contains(VSILFILE *file, const char *words) {
    char buffer[1 << 16];
    const size_t length = strlen(words);
    memset(buffer, 0, length);
    for (size_t got; (got = VSIFReadL(buffer + length, 1, sizeof buffer - length, file)) > 0;) {
        if (memmem(buffer, length + got, words, length))
            return true;
        memmove(buffer, buffer + got, length);
    }
    return false;
}

/* Drivers of text take a zero byte for the end of its line, and lose the rest. */
static zl_status check_no_zeros(const Source *source, VSILFILE *file, Error *err) {
    char buffer[1 << 16];
    unsigned long long line = 1;
    for (size_t got; (got = VSIFReadL(buffer, 1, sizeof buffer, file)) > 0;) {
        const char *zero = memchr(buffer, '\0', got), *end = zero ? zero : buffer + got;
        for (const char *at = buffer; (at = memchr(at, '\n', (size_t)(end - at))); at++)
            line++;
        if (!zero)
            continue;
        Error named;
        error_format(&named, "'%s' has a zero byte on line %llu", source->name,
                     line + source->lines_left_out);
        return damage_found(source, named.text, err);
    }
    return ZL_OK;
}

/* With a schema, the driver keeps Z only if the file's first lines mention it. */
static void check_heights(const Source *source, VSILFILE *file) {
    for (int i = 0; i < GDALDatasetGetLayerCount(source->dataset); i++)
        if (OGR_GT_HasZ(OGR_L_GetGeomType(GDALDatasetGetLayer(source->dataset, i))))
            return;
    if (contains(file, "srsDimension=\"3\""))
        notices_add(source->options.notices, 0,
                    "'%s' has Z values that its schema does not declare, which may be left out; "
                    "--oo XSD=none reads it without the schema",
                    source->name);
}

zl_status damage_found(const Source *source, const char *text, Error *err) {
    if (!source->options.skip_failures)
        return FAIL(err, ZL_FAILED,
                    "%s; repair the source, or take what can be read with --skip-failures", text);
    notices_skip(source->options.notices, text);
    return ZL_OK;
}

zl_status look_for_damage(Source *source, Error *err) {
    if (source_is(source, "MapInfo File"))
        return check_mif(source, err);
    if (!has_word("GPKG SQLite GML CSV", source->driver) ||
        (!source->files && !source->temp_dir.path))
        return ZL_OK;
    VSILFILE *file = VSIFOpenL(GDALGetDescription(source->dataset), "rb");
    if (!file)
        return ZL_OK;
    zl_status status = ZL_OK;
    if (source_is(source, "GML"))
        check_heights(source, file);
    else if (source_is(source, "CSV"))
        status = check_no_zeros(source, file, err);
    else
        status = check_pages(source, file, err);
    VSIFCloseL(file);
    return status;
}
