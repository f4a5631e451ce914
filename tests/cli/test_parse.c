#include "support/suite.h"

#include "cli/options.h"
#include "cli/parse.h"

#include <string.h>

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

START_TEST(options_and_operands_come_in_any_order) {
    Parsed parsed = {0};
    ck_assert_ok(parse_command_line(WORDS("simplify", "--tolerance=10,1", "a", "-fGPKG", "-q",
                                          "--layer", "x", "--topology", "DATASET", "--layer=y",
                                          "--snap", "2cm", "--", "--b", "out"),
                                    &parsed, NULL));
    const Request *request = &parsed.request;
    ck_assert_uint_eq(request->inputs.count, 2);
    ck_assert_str_eq(request->inputs.items[1], "--b");
    ck_assert_str_eq(request->output, "out");
    ck_assert_str_eq(request->write.format, "GPKG");
    ck_assert_str_eq(request->read.layers.items[1], "y");
    ck_assert_ptr_null(request->read.layers.items[2]);
    ck_assert(request->quiet && request->solve.topology == TOPOLOGY_DATASET &&
              request->solve.snap.length == 0.02 && !request->solve.snap.automatic);
    ck_assert_str_eq(request->solve.engine->name, "auto");
    parsed_finish(&parsed);
}

START_TEST(gdal_spellings_of_config_and_box_are_understood) {
    Parsed parsed = {0};
    ck_assert_ok(parse_command_line(WORDS("rank", "--config", "A", "1", "--config", "B=2", "in",
                                          "--bbox", "-4", "-3", "-2", "-1", "-"),
                                    &parsed, NULL));
    const Request *request = &parsed.request;
    ck_assert_str_eq(request->config.items[0], "A=1");
    ck_assert_str_eq(request->config.items[1], "B=2");
    ck_assert(request->read.has_bbox && request->read.bbox.low.x == -4 &&
              request->read.bbox.high.y == -1);
    ck_assert_str_eq(request->output, "-");
    ck_assert_str_eq(request->solve.engine->name, "greedy");
    parsed_finish(&parsed);
}

START_TEST(choices_are_listed_in_the_order_of_their_enums) {
    for (Topology topology = TOPOLOGY_LAYER; topology <= TOPOLOGY_DATASET; topology++) {
        Parsed parsed = {0};
        ck_assert_ok(parse_command_line(
            WORDS("rank", "in", "out", "--store", "m", "--topology", topology_name(topology)),
            &parsed, NULL));
        ck_assert_int_eq(parsed.request.solve.topology, topology);
        ck_assert_int_eq(parsed.request.write.store, STORE_CHOICE_M);
        parsed_finish(&parsed);
    }
}

START_TEST(the_tables_agree_with_themselves) {
    for (const CliOption *option = cli_options; option->name; option++) {
        ck_assert_int_eq(option->kind == ARG_FLAG, option->placeholder == NULL);
        ck_assert_int_eq(option->group <= GROUP_MAIN, option->summary != NULL);
        for (const CliOption *other = cli_options; other != option; other++)
            ck_assert_str_ne(other->name, option->name);
    }
    for (const OptionRule *rule = option_rules; rule->first; rule++) {
        ck_assert_ptr_nonnull(option_find(rule->first, strlen(rule->first)));
        ck_assert_ptr_nonnull(option_find(rule->second, strlen(rule->second)));
    }
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, options_and_operands_come_in_any_order);
    tcase_add_test(tests, gdal_spellings_of_config_and_box_are_understood);
    tcase_add_test(tests, choices_are_listed_in_the_order_of_their_enums);
    tcase_add_test(tests, the_tables_agree_with_themselves);
}
