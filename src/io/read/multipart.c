/*
 * A shapefile's layer of polygons may hold multipolygons, and so may a layer copied from one. A
 * format with typed columns must know that before the first feature.
 */
#include "io/read/reading.h"

#include "io/quirks.h"

#include <cpl_conv.h>

/* From the ESRI Shapefile Technical Description. */
enum { FILE_HEADER = 100, RECORD_HEADER = 8, PART_COUNT_AT = 36 };

/* Destroys the feature. */
static bool is_multipart(OGRFeatureH feature, int column) {
    OGRGeometryH geometry = feature ? OGR_F_GetGeomFieldRef(feature, column) : NULL;
    const bool multipart =
        geometry &&
        OGR_GT_IsSubClassOf(OGR_GT_Flatten(OGR_G_GetGeometryType(geometry)), wkbGeometryCollection);
    OGR_F_Destroy(feature);
    return multipart;
}

static bool scan_features(const Table *table) {
    bool found = false;
    for (OGRFeatureH feature; !found && (feature = OGR_L_GetNextFeature(table->handle));)
        found = is_multipart(feature, table->geometry);
    OGR_L_ResetReading(table->handle);
    return found;
}

/* Only records with several parts need to be read. */
static bool scan_records(const Table *table, VSILFILE *shapes, VSILFILE *index) {
    uint32_t entry[2], parts; /* offset and length, in pairs of bytes */
    VSIFSeekL(index, FILE_HEADER, SEEK_SET);
    for (int64_t fid = 0; VSIFReadL(entry, sizeof entry, 1, index) == 1; fid++) {
        const vsi_l_offset start = 2 * (vsi_l_offset)CPL_MSBWORD32(entry[0]) + RECORD_HEADER;
        if (CPL_MSBWORD32(entry[1]) > PART_COUNT_AT / 2 &&
            VSIFSeekL(shapes, start + PART_COUNT_AT, SEEK_SET) == 0 &&
            VSIFReadL(&parts, sizeof parts, 1, shapes) == 1 && CPL_LSBWORD32(parts) > 1 &&
            is_multipart(OGR_L_GetFeature(table->handle, fid), 0))
            return true;
    }
    return false;
}

static bool scan_shapefile(const Source *source, const Table *table) {
    const char *path = GDALGetDescription(source->dataset);
    const bool named = ends_with(path, ".shp") && !source->query;
    VSILFILE *shapes = named ? VSIFOpenL(path, "rb") : NULL;
    VSILFILE *index = named ? VSIFOpenL(CPLResetExtension(path, "shx"), "rb") : NULL;
    const bool found = shapes && index ? scan_records(table, shapes, index) : scan_features(table);
    if (shapes)
        VSIFCloseL(shapes);
    if (index)
        VSIFCloseL(index);
    return found;
}

bool hides_multiparts(const Source *source, const Table *table) {
    const Format *format = source->options.format;
    const OGRwkbGeometryType type = OGR_GT_Flatten(table->layer.type);
    if (!format || !format_has(format, TYPED) || (type != wkbLineString && type != wkbPolygon))
        return false;
    const bool shapefile = source_is(source, "ESRI Shapefile");
    /* A GeoPackage takes what another holds, so that pair is spared a pass over the source. */
    if (!shapefile && !source_is(source, "MapInfo File") &&
        !(source_is(source, "GPKG") && !format_is(format, "GPKG")))
        return false;
    Trap quiet; /* damage is reported when the features are read */
    trap_set(&quiet, NULL);
    const bool found = shapefile ? scan_shapefile(source, table) : scan_features(table);
    trap_release(&quiet);
    return found;
}
