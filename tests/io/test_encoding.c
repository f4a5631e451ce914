#include "io/read/encoding.h"

#include "base/random.h"
#include "support/suite.h"

static bool iconv_accepts(iconv_t converter, char *text, size_t size) {
    char wide[64], *out = wide;
    size_t room = sizeof wide;
    return iconv(converter, &text, &size, &out, &room) != (size_t)-1;
}

START_TEST(utf8_is_told_as_iconv_tells_it) {
    static const unsigned char edges[] = {'a',  0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0,
                                          0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5, 0xff};
    iconv_t converter = iconv_open("UTF-16LE", "UTF-8");
    Random random = {1};
    for (int round = 0; round < 100000; round++) {
        char text[5];
        const size_t size = 1 + random_below(&random, sizeof text);
        for (size_t i = 0; i < size; i++)
            text[i] = (char)edges[random_below(&random, LENGTH(edges))];
        EXPECT(is_utf8(text, size) == iconv_accepts(converter, text, size), "round %d", round);
    }
    iconv_close(converter);
}
END_TEST

static const char *const conversions[][3] = {
    {"CP1252", "C\xf4te \x80", "Côte €"},
    {"CP1252", "Côte", "Côte"},
    {"CP1252", "unassigned \x81", "unassigned \xc2\x81"},
    {"CP1251", "\xcc\xee\xf1\xea\xe2\xe0", "Москва"},
    {"CP1258", "H\xe0 No", "Hà No"},
    {"SHIFT_JIS", "\x93\x8c\x8b\x9e", "東京"},
};

START_TEST(text_becomes_utf8_and_loses_no_byte) {
    Recoder recoder = {0};
    ck_assert_ok(recoder_init(&recoder, conversions[_i][0]));
    const char *text = conversions[_i][1];
    size_t size = strlen(text);
    ck_assert_ok(recode(&recoder, &text, &size));
    ck_assert_str_eq(text, conversions[_i][2]);
    ck_assert_uint_eq(size, strlen(conversions[_i][2]));
    recoder_finish(&recoder);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, utf8_is_told_as_iconv_tells_it);
    tcase_add_loop_test(tests, text_becomes_utf8_and_loses_no_byte, 0, LENGTH(conversions));
}
