/* OGR's own WKB is the oracle. */
#include "io/wkb.h"

#include "support/suite.h"
#include "text/strings.h"

#include <cpl_conv.h>

typedef struct Blob {
    uint8_t bytes[1024];
    size_t size;
} Blob;

static Blob blob_of(const char *wkt, OGRwkbByteOrder order) {
    OGRGeometryH geometry;
    ck_assert_int_eq(OGR_G_CreateFromWkt((char **)&wkt, NULL, &geometry), OGRERR_NONE);
    Blob blob = {.size = OGR_G_WkbSizeEx(geometry)};
    ck_assert_uint_le(blob.size, sizeof blob.bytes);
    OGR_G_ExportToIsoWkb(geometry, order, blob.bytes);
    OGR_G_DestroyGeometry(geometry);
    return blob;
}

static zl_status add(Batch *batch, const Blob *blob, size_t size, Error *err) {
    ck_assert_ok(batch_add_feature(batch, 1));
    return wkb_read(batch, blob->bytes, size, err);
}

static void add_text(Batch *batch, const char *wkt) {
    const Blob blob = blob_of(wkt, wkbNDR);
    ck_assert_ok(add(batch, &blob, blob.size, NULL));
}

static void expect_written(const Encoder *encoder, const char *wkt) {
    const Blob expected = blob_of(wkt, (OGRwkbByteOrder)NATIVE_ORDER);
    ck_assert_msg(encoder->bytes.count == expected.size &&
                      memcmp(encoder->bytes.items, expected.bytes, expected.size) == 0,
                  "%s", wkt);
}

static const char *const geometries[] = {
    "LINESTRING (0 0,1 2,3 4)",
    "POINT ZM (1 2 3 4)",
    "POINT EMPTY",
    "LINESTRING EMPTY",
    "POLYGON Z EMPTY",
    "LINESTRING M (0 0 7,1 2 8)",
    "POLYGON Z ((0 0 1,9 0 2,9 9 3,0 0 1),(5 1 1,8 1 1,8 4 1,5 1 1))",
    "MULTIPOINT ((1 2),(3 4))",
    "MULTIPOLYGON (((0 0,1 0,1 1,0 0)),((5 5,6 5,6 6,5 5)))",
    ("GEOMETRYCOLLECTION (GEOMETRYCOLLECTION (POINT (1 2),GEOMETRYCOLLECTION EMPTY),LINESTRING "
     "EMPTY,MULTILINESTRING ((0 0,1 1)))"),
};

START_TEST(geometries_of_all_kinds_share_a_batch_and_come_back_the_same) {
    Batch batch = {0};
    Encoder encoder = {0};
    for (size_t i = 0; i < LENGTH(geometries); i++) {
        const Blob blob = blob_of(geometries[i], _i ? wkbXDR : wkbNDR);
        ck_assert_ok(add(&batch, &blob, blob.size, NULL));
    }
    ck_assert_uint_eq(batch.shapes.z.count, batch.shapes.points.count);
    for (uint32_t i = 0; i < LENGTH(geometries); i++) {
        ck_assert_ok(wkb_write(&encoder, &batch, i, NULL, NULL));
        expect_written(&encoder, geometries[i]);
    }
    encoder_finish(&encoder);
    batch_finish(&batch);
}
END_TEST

START_TEST(a_geometry_cut_short_is_refused_and_can_be_taken_back) {
    Batch batch = {0};
    add_text(&batch, geometries[0]);
    const size_t before = batch_size(&batch);
    for (size_t i = 0; i < LENGTH(geometries); i++) {
        const Blob blob = blob_of(geometries[i], wkbNDR);
        for (size_t size = 0; size < blob.size; size++) {
            EXPECT(add(&batch, &blob, size, NULL) == ZL_FAILED, "%s at %zu", geometries[i], size);
            batch_drop_last(&batch);
            EXPECT(batch_size(&batch) == before && batch.nodes.count == 1, "%s", geometries[i]);
        }
    }
    batch_finish(&batch);
}
END_TEST

START_TEST(limits_are_named) {
    Batch batch = {0};
    Error err;
    Blob line = blob_of("LINESTRING (0 0,1 1)", (OGRwkbByteOrder)NATIVE_ORDER);
    memcpy(line.bytes + 5, &(uint32_t){MAX_FEATURE_VERTICES + 1}, sizeof(uint32_t));
    ck_assert_int_eq(add(&batch, &line, line.size, &err), ZL_TOO_LARGE);
    ck_assert_str_eq(err.text, "has more than the limit of 50000000 vertices");

    const Blob one = blob_of("GEOMETRYCOLLECTION (GEOMETRYCOLLECTION EMPTY)", wkbNDR);
    const size_t header = one.size / 2;
    for (size_t depth = MAX_NESTING; depth <= MAX_NESTING + 1; depth++) {
        Blob nested = {.size = depth * header};
        for (size_t i = 0; i < depth; i++)
            memcpy(nested.bytes + i * header, one.bytes + (i + 1 == depth ? header : 0), header);
        ck_assert_int_eq(add(&batch, &nested, nested.size, &err),
                         depth > MAX_NESTING ? ZL_TOO_LARGE : ZL_OK);
    }
    batch_finish(&batch);
}
END_TEST

START_TEST(coordinates_that_cannot_be_measured_are_named) {
    static const struct {
        double value;
        const char *text;
    } cases[] = {{NAN, "has a NaN coordinate at vertex 2"},
                 {-INFINITY, "has an infinite coordinate at vertex 2"},
                 {-2 * CURVE_MAX_VALUE, "has a coordinate past the limit of 1e24 at vertex 2"}};
    Batch batch = {0};
    for (size_t i = 0; i < 2 * LENGTH(cases); i++) {
        Blob line = blob_of("LINESTRING (0 0,1 1)", (OGRwkbByteOrder)NATIVE_ORDER);
        memcpy(line.bytes + line.size - (1 + i % 2) * sizeof(double), &cases[i / 2].value,
               sizeof(double));
        Error err;
        ck_assert_int_eq(add(&batch, &line, line.size, &err), ZL_FAILED);
        ck_assert_str_eq(err.text, cases[i / 2].text);
    }
    batch_finish(&batch);
}
END_TEST

/* The source, the depth of each vertex as a digit or S for DEPTH_START, and what level 1 has. */
static const char *const cuts[][3] = {
    {"LINESTRING Z (0 0 5,1 1 6,2 0 7,3 1 8)", "2122", "LINESTRING Z (0 0 5,2 0 7,3 1 8)"},
    {"LINESTRING (0 0,1 0,2 0,3 0,4 0,5 0,6 0,7 0,8 0,9 0,10 0,11 0,12 0,13 0,14 0,15 0,16 0,17 0)",
     "200000000000000022", "LINESTRING (0 0,16 0,17 0)"},
    {"POLYGON ((0 0,4 0,4 4,0 4,0 0))", "02220", "POLYGON ((4 0,4 4,0 4,4 0))"},
    {"POLYGON ((0 0,2 0,4 0,4 4,0 4,0 0))", "202S22", "POLYGON ((4 4,0 4,0 0,4 0,4 4))"},
    {"POLYGON ((0 0,4 0,4 4,0 4,0 0))", "02S20", "POLYGON ((4 4,0 4,4 0,4 4))"},
    {"POLYGON ((0 0,4 0,4 4,0 4,0 0))", "S202S", "POLYGON ((0 0,4 0,0 4,0 0))"},
    {"LINESTRING (0 0,4 0,4 4,0 4,0 0)", "22S22", "LINESTRING (0 0,4 0,4 4,0 4,0 0)"},
    {"POLYGON M ((0 0 1,4 0 2,4 4 3,0 4 4,0 0 5))", "22022",
     "POLYGON M ((0 0 1,4 0 2,0 4 4,0 0 5))"},
    {"POLYGON ((0 0,9 0,9 9,0 0),(5 1,8 1,8 4,5 1))", "22220000", "POLYGON ((0 0,9 0,9 9,0 0))"},
    {"POLYGON ((0 0,9 0,9 9,0 0),(5 1,8 1,8 4,5 1))", "00002222", "POLYGON EMPTY"},
    {"MULTILINESTRING ((0 0,1 1),(2 2,3 3))", "1122", "MULTILINESTRING ((2 2,3 3))"},
};

START_TEST(a_cut_keeps_its_vertices_and_closes_rings) {
    Batch batch = {0};
    Encoder encoder = {0};
    add_text(&batch, cuts[_i][0]);
    uint8_t depth[32];
    for (size_t v = 0; cuts[_i][1][v]; v++)
        depth[v] = cuts[_i][1][v] == 'S' ? DEPTH_START : (uint8_t)(cuts[_i][1][v] - '0');
    ck_assert_ok(wkb_write(&encoder, &batch, 0, &(LevelView){&batch.shapes, depth, 1}, NULL));
    expect_written(&encoder, cuts[_i][2]);
    encoder_finish(&encoder);
    batch_finish(&batch);
}
END_TEST

START_TEST(a_ranked_ring_starts_at_a_vertex_that_never_goes) {
    Batch batch = {0};
    add_text(&batch, "POLYGON ((0 0,2 0,4 0,4 4,0 4,0 0))");
    const Ranks ranks = {&batch.shapes, (double[]){2, 1, 1e30, 1e30, 1e30, 2}, NULL};
    Encoder encoder = {.error_as_m = true};
    ck_assert_ok(wkb_write(&encoder, &batch, 0, NULL, &ranks));
    expect_written(&encoder, "POLYGON M ((4 0 1e30,4 4 1e30,0 4 1e30,0 0 2,2 0 1,4 0 1e30))");

    encoder.winding = WINDING_CLOCKWISE;
    encoder.promote = true;
    ck_assert_ok(wkb_write(&encoder, &batch, 0, NULL, &ranks));
    expect_written(&encoder,
                   "MULTIPOLYGON M (((4 0 1e30,2 0 1,0 0 2,0 4 1e30,4 4 1e30,4 0 1e30)))");
    ck_assert_mem_eq(encoder.order.items, ((uint32_t[]){2, 1, 0, 4, 3, 2}), 6 * sizeof(uint32_t));
    encoder_finish(&encoder);
    batch_finish(&batch);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, geometries_of_all_kinds_share_a_batch_and_come_back_the_same, 0, 2);
    tcase_add_test(tests, a_geometry_cut_short_is_refused_and_can_be_taken_back);
    tcase_add_test(tests, limits_are_named);
    tcase_add_test(tests, coordinates_that_cannot_be_measured_are_named);
    tcase_add_loop_test(tests, a_cut_keeps_its_vertices_and_closes_rings, 0, LENGTH(cuts));
    tcase_add_test(tests, a_ranked_ring_starts_at_a_vertex_that_never_goes);
}
