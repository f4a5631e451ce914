/* Lists the engines, the measures and the options that give up a promise, as text or JSON. */
#include "commands/engines.h"

#include "engine/method.h"
#include "engine/registry.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#define INDENT "                    "

/* The engines worth picking, in the order of the list. All others are there to compare with. */
static const struct {
    const char *name, *use;
} picks[] = {
    {"auto", "maps and tracks; the default of every command but rank"},
    {"greedy", "quick ranks; the default of rank"},
    {"dp", "the least time, or the vertices that other programs keep"},
    {"optimal", "levels that need not be nested"},
    {"mrpa", "tracks, where the average error matters more than the largest"},
};

/* NULL for an engine that is not among the picks. */
static const char *use_of(const Engine *engine) {
    for (size_t i = 0; i < LENGTH(picks); i++)
        if (strcmp(picks[i].name, engine->name) == 0)
            return picks[i].use;
    return NULL;
}

/* Options of the command line that give up a promise. */
static const struct {
    const char *option, *gives_up;
} waivers[] = {
    {"--topology feature", "sound: features may cross each other, and shared borders part"},
    {"--topology none", "sound: lines and rings may cross, and shared borders part"},
    {"--min-size", "faithful: small polygons join a neighbour; small islands, holes and spurs go"},
    {"--dissolve", "faithful: equal neighbours become one feature, and other fields go"},
    {"--filter", "faithful: coarser levels lack the features that fail a condition"},
    {"--drop-small", "faithful: parts and holes that fit within the tolerance are left out"},
    {"--smooth", "faithful and nested: lines become curves through new vertices"},
    {"--keep-area", "faithful and nested: vertices move so that polygons keep their areas"},
    {"--precision", "faithful and nested: vertices move to a grid, and what it cannot hold goes"},
};

static const char *const option_kinds[] = {[OPTION_NUMBER] = "number",
                                           [OPTION_INTEGER] = "integer",
                                           [OPTION_CHOICE] = "choice",
                                           [OPTION_PER_LEVEL] = "number for each level"};

/* With the engine's defaults and one level; 0 if there is no limit. */
static uint32_t usual_limit(const Engine *engine) {
    Method method;
    return engine->limit && method_init(&method, engine, NULL, false, NULL) == ZL_OK
               ? method_limit(&method, 1)
               : 0;
}

static void print_option(const Option *option) {
    printf(INDENT "-O %s=%s: %s\n", option->name, option->preset, option->summary);
    if (option->kind == OPTION_CHOICE)
        printf(INDENT "   one of %s\n", option->choices);
}

static void print_waiver(const char *gives_up) {
    if (gives_up)
        printf(INDENT "gives up %s\n", gives_up);
}

static void print_engine(const Engine *engine) {
    printf("  %-17s %s\n", engine->name, engine->summary);
    if (use_of(engine))
        printf(INDENT "for %s\n", use_of(engine));
    printf(INDENT "%s; %s%s", engine->cost, engine->measure, engine->order ? "; serves rank" : "");
    if (usual_limit(engine))
        printf("; at most %u vertices", usual_limit(engine));
    putchar('\n');
    for (int i = 0; i < MAX_OPTIONS && engine->options[i].name; i++)
        print_option(&engine->options[i]);
    print_waiver(engine->gives_up);
}

static void print_table(void) {
    puts("Engines to pick (--engine), each with its cost, default measure and limit for an arc:");
    for (size_t i = 0; i < LENGTH(picks); i++) {
        const Engine *engine = engine_find(picks[i].name);
        assert(engine);
        print_engine(engine);
    }
    puts("\nBaselines, variants and exact methods from the papers, mainly to compare with:");
    for (size_t i = 0; engine_at(i); i++)
        if (!use_of(engine_at(i)))
            print_engine(engine_at(i));
    puts("\nMeasures (--measure):");
    for (const Measure *const *measure = measures; *measure; measure++) {
        printf("  %-17s %s%s\n", (*measure)->name, (*measure)->summary,
               (*measure)->needs_time ? " (needs time)" : "");
        if ((*measure)->takes_steps)
            print_option(&steps_option);
        print_waiver((*measure)->gives_up);
    }
    puts("\nOptions that give up a promise:");
    for (size_t i = 0; i < LENGTH(waivers); i++)
        printf("  %s\n" INDENT "gives up %s\n", waivers[i].option, waivers[i].gives_up);
}

static void report_option(Report *report, Json *list, const Option *option) {
    Json *entry = report_object(report, list, NULL);
    report_string(report, entry, "name", option->name);
    report_string(report, entry, "summary", option->summary);
    report_string(report, entry, "kind", option_kinds[option->kind]);
    report_string(report, entry, "default", option->preset);
    if (option->kind == OPTION_CHOICE) {
        report_string(report, entry, "choices", option->choices);
    } else {
        report_number(report, entry, "least", option->least);
        report_number(report, entry, "most", option->most);
    }
}

static Json *report_entry(Report *report, const char *list, const char *name,
                          const char *gives_up) {
    Json *entry = report_object(report, report_list(report, report->root, list), NULL);
    report_string(report, entry, "name", name);
    if (gives_up)
        report_string(report, entry, "gives_up", gives_up);
    return entry;
}

static void report_engine(Report *report, const Engine *engine) {
    Json *entry = report_entry(report, "engines", engine->name, engine->gives_up);
    report_string(report, entry, "summary", engine->summary);
    if (use_of(engine))
        report_string(report, entry, "use", use_of(engine));
    report_string(report, entry, "cost", engine->cost);
    if (usual_limit(engine))
        report_count(report, entry, "limit", usual_limit(engine));
    report_flag(report, entry, "rank", engine->order != NULL);
    report_string(report, entry, "measure", engine->measure);
    Json *list = report_list(report, entry, "measures");
    for (const Measure *const *measure = measures; *measure; measure++)
        report_string(report, list, NULL, (*measure)->name);
    list = report_list(report, entry, "options");
    for (int i = 0; i < MAX_OPTIONS && engine->options[i].name; i++)
        report_option(report, list, &engine->options[i]);
}

static void report_all(Report *report) {
    report_string(report, report->root, "version", ZL_VERSION);
    for (size_t i = 0; engine_at(i); i++)
        report_engine(report, engine_at(i));
    for (const Measure *const *measure = measures; *measure; measure++) {
        Json *entry = report_entry(report, "measures", (*measure)->name, (*measure)->gives_up);
        report_string(report, entry, "summary", (*measure)->summary);
        report_flag(report, entry, "needs_time", (*measure)->needs_time);
        Json *list = report_list(report, entry, "options");
        if ((*measure)->takes_steps)
            report_option(report, list, &steps_option);
    }
    for (size_t i = 0; i < LENGTH(waivers); i++)
        report_entry(report, "options", waivers[i].option, waivers[i].gives_up);
}

zl_status engines_run(Job *job, Error *err) {
    (void)err;
    if (!job->request->json) {
        print_table();
        return ZL_OK;
    }
    Report report;
    report_init(&report);
    report_all(&report);
    const char *text = report_text(&report);
    if (text)
        puts(text);
    report_finish(&report);
    return text ? ZL_OK : ZL_NO_MEMORY;
}
