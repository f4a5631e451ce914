/*
 * Turns the records of a .shp file into WKB, as the ESRI Shapefile Technical Description (1998) has
 * them. GDAL's search for the shell of each hole takes quadratic time; ring_owners.c does it here.
 */
#include "io/read/shp_shapes.h"

#include "io/read/ring_owners.h"
#include "io/wkb.h"
#include "text/strings.h"

#include <cpl_string.h>

enum { FILE_HEADER = 100, TYPE_AT = 32, RANGE_SIZE = 2 * sizeof(double) };
enum { SHAPE_NULL = 0, SHAPE_LINES = 3, SHAPE_POLYGONS = 5, SHAPE_WITH_Z = 10, SHAPE_WITH_M = 20 };

/* The start of a record. The first two numbers are big-endian. */
typedef struct ShpRecord {
    uint32_t number, length;
    uint32_t type, box[8], part_count, point_count;
} ShpRecord;

enum { RECORD_HEADER = offsetof(ShpRecord, type) };

struct ShpReader {
    VSILFILE *shapes, *index;
    uint32_t type;
    bool has_z, has_m; /* as GDAL's layer has them */

    /* The last record. */
    ShpRecord record;
    uint64_t size;         /* with its header, as the index has it */
    LIST(uint32_t) starts; /* of its parts, then their end */
    LIST(Point) points;
    LIST(double) z, m;
    LIST(LooseRing) rings;
    LIST(uint32_t) next_hole; /* for each ring: the next of its polygon, or NO_RING */
    Bytes wkb;
};

#define NO_RING UINT32_MAX

static bool read_at(VSILFILE *file, uint64_t offset, void *data, size_t size) {
    return (VSIFTellL(file) == offset || VSIFSeekL(file, offset, SEEK_SET) == 0) &&
           VSIFReadL(data, 1, size, file) == size;
}

static VSILFILE *open_part(char **files, const char *name, const char *extension) {
    for (; files && *files; files++)
        if (ends_with(*files, extension) && strcmp(CPLGetBasename(*files), name) == 0)
            return VSIFOpenL(*files, "rb");
    return NULL;
}

zl_status shp_open(GDALDatasetH dataset, OGRLayerH layer, ShpReader **reader) {
    ShpReader *made = NEW_ZEROED(ShpReader, 1);
    if (!made)
        return ZL_NO_MEMORY;
    char **files = GDALGetFileList(dataset);
    made->shapes = open_part(files, OGR_L_GetName(layer), ".shp");
    made->index = open_part(files, OGR_L_GetName(layer), ".shx");
    CSLDestroy(files);
    made->has_z = OGR_GT_HasZ(OGR_L_GetGeomType(layer));
    made->has_m = OGR_GT_HasM(OGR_L_GetGeomType(layer));
    const bool opened = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && made->shapes && made->index &&
                        read_at(made->shapes, TYPE_AT, &made->type, sizeof made->type);
    const uint32_t flat = made->type % SHAPE_WITH_Z, extra = made->type - flat;
    if (opened && (flat == SHAPE_LINES || flat == SHAPE_POLYGONS) && extra <= SHAPE_WITH_M &&
        made->has_z == (extra == SHAPE_WITH_Z) && (extra || !made->has_m))
        *reader = made;
    else
        shp_close(made);
    return ZL_OK;
}

void shp_close(ShpReader *reader) {
    if (!reader)
        return;
    if (reader->shapes)
        VSIFCloseL(reader->shapes);
    if (reader->index)
        VSIFCloseL(reader->index);
    free(reader->starts.items);
    free(reader->points.items);
    free(reader->z.items);
    free(reader->m.items);
    free(reader->rings.items);
    free(reader->next_hole.items);
    free(reader->wkb.items);
    free(reader);
}

/* Leaves the file after what it has read. What a short record lacks is zero. */
static bool read_start(ShpReader *reader, int64_t fid) {
    uint32_t entry[2]; /* the offset and the length, in pairs of bytes */
    reader->record = (ShpRecord){0};
    if (!read_at(reader->index, FILE_HEADER + (uint64_t)fid * sizeof entry, entry, sizeof entry))
        return false;
    reader->size = RECORD_HEADER + 2 * (uint64_t)CPL_MSBWORD32(entry[1]);
    return read_at(reader->shapes, 2 * (uint64_t)CPL_MSBWORD32(entry[0]), &reader->record,
                   reader->size < sizeof(ShpRecord) ? reader->size : sizeof(ShpRecord));
}

int64_t shp_count_parts(ShpReader *reader, int64_t fid) {
    return read_start(reader, fid) ? (int64_t)reader->record.part_count : -1;
}

static bool read_next(ShpReader *reader, void *data, size_t size) {
    return VSIFReadL(data, 1, size, reader->shapes) == size;
}

static bool read_ordinates(ShpReader *reader, double *values) {
    char range[RANGE_SIZE];
    return read_next(reader, range, sizeof range) &&
           read_next(reader, values, reader->record.point_count * sizeof *values);
}

static zl_status read_arrays(ShpReader *reader) {
    const size_t parts = reader->record.part_count, count = reader->record.point_count;
    const size_t size =
        sizeof(ShpRecord) + parts * sizeof(uint32_t) + count * sizeof(Point) +
        (size_t)(reader->has_z + reader->has_m) * (RANGE_SIZE + count * sizeof(double));
    if (reader->record.type != reader->type || parts == 0 || parts > count ||
        count > MAX_FEATURE_VERTICES || size > reader->size)
        return ZL_INVALID;
    if (!LIST_RESERVE(&reader->starts, parts + 1) || !LIST_RESERVE(&reader->points, count) ||
        !LIST_RESERVE(&reader->z, reader->has_z * count) ||
        !LIST_RESERVE(&reader->m, reader->has_m * count))
        return ZL_NO_MEMORY;
    uint32_t *starts = reader->starts.items;
    if (!read_next(reader, starts, parts * sizeof *starts) ||
        !read_next(reader, reader->points.items, count * sizeof(Point)) ||
        (reader->has_z && !read_ordinates(reader, reader->z.items)) ||
        (reader->has_m && !read_ordinates(reader, reader->m.items)) || starts[0] != 0)
        return ZL_INVALID;
    starts[parts] = (uint32_t)count;
    for (size_t i = 0; i < parts; i++)
        if (starts[i] >= starts[i + 1])
            return ZL_INVALID;
    /* The WKB has at most 13 bytes more for each part than the record has. */
    reader->wkb.count = 0;
    return LIST_RESERVE(&reader->wkb, size + 13 * parts) ? ZL_OK : ZL_NO_MEMORY;
}

static void put(ShpReader *reader, const void *data, size_t size) {
    memcpy(reader->wkb.items + reader->wkb.count, data, size);
    reader->wkb.count += size;
}

static void put_word(ShpReader *reader, uint32_t word) {
    put(reader, &word, sizeof word);
}

static void put_type(ShpReader *reader, OGRwkbGeometryType type) {
    put(reader, &(uint8_t){NATIVE_ORDER}, 1);
    put_word(reader, type + 1000U * reader->has_z + 2000U * reader->has_m);
}

static void put_part(ShpReader *reader, uint32_t part) {
    const uint32_t first = reader->starts.items[part], end = reader->starts.items[part + 1];
    put_word(reader, end - first);
    if (!reader->has_z && !reader->has_m) {
        put(reader, reader->points.items + first, (end - first) * sizeof(Point));
        return;
    }
    for (uint32_t i = first; i < end; i++) {
        put(reader, &reader->points.items[i], sizeof(Point));
        if (reader->has_z)
            put(reader, &reader->z.items[i], sizeof(double));
        if (reader->has_m)
            put(reader, &reader->m.items[i], sizeof(double));
    }
}

/* Lines, or a polygon of one ring, whichever way that runs. */
static void put_simple_parts(ShpReader *reader, bool is_polygon) {
    const uint32_t parts = reader->record.part_count;
    if (parts > 1) {
        put_type(reader, wkbMultiLineString);
        put_word(reader, parts);
    }
    for (uint32_t part = 0; part < parts; part++) {
        put_type(reader, is_polygon ? wkbPolygon : wkbLineString);
        if (is_polygon)
            put_word(reader, 1);
        put_part(reader, part);
    }
}

/* ZL_INVALID if the rings do not run as they should, which the largest one shows. */
static zl_status measure_rings(ShpReader *reader) {
    const uint32_t parts = reader->record.part_count, *starts = reader->starts.items;
    if (!LIST_RESERVE(&reader->rings, parts) || !LIST_RESERVE(&reader->next_hole, parts))
        return ZL_NO_MEMORY;
    double largest = 0;
    for (uint32_t i = 0; i < parts; i++) {
        const LooseRing ring = reader->rings.items[i] =
            loose_ring(reader->points.items + starts[i], starts[i + 1] - starts[i]);
        if (!isfinite(ring.area) || ring.count < 2 ||
            !box_holds(
                (Box){{-CURVE_MAX_VALUE, -CURVE_MAX_VALUE}, {CURVE_MAX_VALUE, CURVE_MAX_VALUE}},
                ring.points[0]))
            return ZL_INVALID;
        largest = fabs(ring.area) > fabs(largest) ? ring.area : largest;
    }
    return largest > 0 ? ZL_OK : ZL_INVALID;
}

static zl_status put_polygons(ShpReader *reader) {
    const uint32_t parts = reader->record.part_count;
    TRY(measure_rings(reader));
    TRY(find_ring_owners(reader->rings.items, parts));
    const LooseRing *rings = reader->rings.items;
    uint32_t *next = reader->next_hole.items, shells = 0;
    memset(next, 0xff, parts * sizeof *next);
    for (uint32_t i = parts; i-- > 0;) {
        if (rings[i].owner == i) {
            shells++;
        } else {
            next[i] = next[rings[i].owner];
            next[rings[i].owner] = i;
        }
    }
    if (shells > 1) {
        put_type(reader, wkbMultiPolygon);
        put_word(reader, shells);
    }
    for (uint32_t shell = 0; shell < parts; shell++) {
        if (rings[shell].owner != shell)
            continue;
        uint32_t count = 0;
        for (uint32_t i = shell; i != NO_RING; i = next[i])
            count++;
        put_type(reader, wkbPolygon);
        put_word(reader, count);
        for (uint32_t i = shell; i != NO_RING; i = next[i])
            put_part(reader, i);
    }
    return ZL_OK;
}

zl_status shp_read(ShpReader *reader, int64_t fid, const Bytes **wkb) {
    *wkb = &reader->wkb;
    reader->wkb.count = 0;
    if (!read_start(reader, fid) || reader->size < offsetof(ShpRecord, box))
        return ZL_INVALID;
    /* An index that points at zeros is damaged. */
    if (reader->record.type == SHAPE_NULL)
        return reader->record.length ? ZL_OK : ZL_INVALID;
    TRY(read_arrays(reader));
    const bool is_polygon = reader->type % SHAPE_WITH_Z == SHAPE_POLYGONS;
    if (is_polygon && reader->record.part_count > 1)
        return put_polygons(reader);
    put_simple_parts(reader, is_polygon);
    return ZL_OK;
}
