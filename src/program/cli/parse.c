/* Splits a command line into command, options and operands, with hints for mistyped names. */
#include "cli/parse.h"

#include "cli/commands.h"
#include "cli/validate.h"
#include "cli/values.h"
#include "engine/registry.h"
#include "text/strings.h"
#include "text/suggest.h"

#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static zl_status unknown_command(const char *word, Error *err) {
    Suggestion suggestion = {.typed = word};
    for (int i = 0; i < COMMAND_COUNT; i++)
        suggestion_offer(&suggestion, commands[i].name);
    if (suggestion.best)
        return FAIL(err, ZL_INVALID, "there is no command '%s'; did you mean '%s'?", word,
                    suggestion.best);
    return FAIL(err, ZL_INVALID,
                "there is no command '%s'; start with one from 'zoomline --help', such as simplify",
                word);
}

/* What ogr2ogr and mapshaper call our options. */
static const char *const foreign_names[][2] = {
    {"t_srs", "to-crs"},       {"s_srs", "source-crs"},   {"a_srs", "source-crs"}, {"spat", "bbox"},
    {"simplify", "tolerance"}, {"interval", "tolerance"}, {"percentage", "keep"},  {"of", "format"},
    {"algorithm", "engine"},   {"force", "overwrite"},    {"jobs", "threads"}};

static const char *suggest_option(const char *typed, Command command) {
    for (size_t i = 0; i < LENGTH(foreign_names); i++) {
        const char *ours = foreign_names[i][1];
        if (!strcmp(typed, foreign_names[i][0]) &&
            option_serves(option_find(ours, strlen(ours)), command))
            return ours;
    }
    Suggestion suggestion = {.typed = typed};
    for (const CliOption *option = cli_options; option->name; option++)
        if (option_serves(option, command))
            suggestion_offer(&suggestion, option->name);
    return suggestion.best;
}

static zl_status unknown_option(const char *word, Command command, Error *err) {
    char typed[80];
    snprintf(typed, sizeof typed, "%.*s", (int)strcspn(word, "="), word);
    const char *meant = suggest_option(typed + strspn(typed, "-"), command);
    if (meant)
        return FAIL(err, ZL_INVALID, "there is no option %s; did you mean --%s?", typed, meant);
    return FAIL(err, ZL_INVALID, "there is no option %s; 'zoomline %s --help' lists them", typed,
                commands[command].name);
}

/* The option that `word` names, and the value if that is in the same word. */
static const CliOption *recognize(const char *word, const char **value) {
    if (word[1] == '-') {
        const size_t length = strcspn(word + 2, "=");
        *value = word[2 + length] ? word + 3 + length : NULL;
        return option_find(word + 2, length);
    }
    const CliOption *option = option_of_letter(word[1]);
    *value = word[2] ? word + 2 : NULL;
    return option_find(word + 1, strlen(word + 1)) ? NULL : option;
}

static bool is_number(const char *word) {
    double value = 0;
    const char *end = word ? scan_number(word, &value) : NULL;
    return end && !*end;
}

/* As GDAL's programs have them: "--config KEY VALUE", and a box as four words. */
static zl_status join_words(Parsed *parsed, const CliOption *option, const char *const **next,
                            const char **value) {
    const char *const *rest = *next;
    const bool is_pair = strcmp(option->name, "config") == 0 && !strchr(*value, '=') && rest[0] &&
                         strncmp(rest[0], "--", 2) != 0;
    const bool is_box = option->kind == ARG_BOX && is_number(*value) && is_number(rest[0]) &&
                        is_number(rest[1]) && is_number(rest[2]);
    if (!is_pair && !is_box)
        return ZL_OK;
    char *text = is_pair ? formatted("%s=%s", *value, rest[0])
                         : formatted("%s,%s,%s,%s", *value, rest[0], rest[1], rest[2]);
    if (!text || !LIST_PUSH(&parsed->joined, text)) {
        free(text);
        return ZL_NO_MEMORY;
    }
    *value = text;
    *next += is_pair ? 1 : 3;
    return ZL_OK;
}

/* In "--tolerance 10 100" or "--tolerance 2 km", the last word would pass for an output folder. */
static zl_status refuse_stray_level(const char *value, const char *word, LevelKind kind,
                                    Error *err) {
    static const char *const joints[] = {",", ""};
    for (size_t i = 0; word && *word && *word != '-' && i < LENGTH(joints); i++) {
        Error joined, ignored;
        Levels levels;
        error_format(&joined, "%s%s%s", value, joints[i], word);
        if (levels_parse(kind, joined.text, &levels, &ignored) == ZL_OK && access(word, F_OK) != 0)
            return FAIL(err, ZL_INVALID,
                        "levels are one word; write --%s %s, or ./%s if that is a folder",
                        level_kind_name(kind), joined.text, word);
    }
    return ZL_OK;
}

/* Reads the option `word`, and moves `next` past the words that it takes. */
static zl_status take_option(Parsed *parsed, const char *word, const char *const **next,
                             Error *err) {
    Request *request = &parsed->request;
    const char *value = NULL, *command = commands[request->command].name;
    const CliOption *option = recognize(word, &value);
    if (!option)
        return unknown_option(word, request->command, err);
    if (!option_serves(option, request->command))
        return FAIL(err, ZL_INVALID,
                    "--%s does not apply to %s, but to %s; see 'zoomline %s --help'", option->name,
                    command, commands[__builtin_ctz(option->commands)].name, command);
    if (option->kind == ARG_FLAG && value)
        return FAIL(err, ZL_INVALID, "--%s takes no value; leave '%s' out", option->name, value);
    if (option->kind != ARG_FLAG) {
        if (!value && **next && strncmp(**next, "--", 2) != 0)
            value = *(*next)++;
        if (!value || (!*value && !has_word("select dissolve", option->name)))
            return FAIL(err, ZL_INVALID, "--%s needs a value, as in --%s %s", option->name,
                        option->name, option->placeholder);
        if (option->kind != ARG_TEXTS && option->kind != ARG_PAIRS &&
            request_has(request, option->name))
            return FAIL(err, ZL_INVALID, "--%s is given twice; give it once%s", option->name,
                        option->kind == ARG_LEVELS ? ", with commas between the levels" : "");
        TRY(join_words(parsed, option, next, &value));
    }
    if (!LIST_PUSH(&request->given, (GivenOption){option->name, value, !option->incidental}))
        return ZL_NO_MEMORY;
    TRY(value_read(option, value, request, err));
    return option->kind == ARG_LEVELS
               ? refuse_stray_level(value, **next, request->solve.levels.kind, err)
               : ZL_OK;
}

/* Checks the operands, which were all collected as inputs, and makes the last the output. */
static zl_status sort_operands(Request *request, Error *err) {
    const CommandInfo *command = &commands[request->command];
    StringList *inputs = &request->inputs;
    if (inputs->count < (size_t)command->least_inputs + command->has_output)
        return FAIL(err, ZL_INVALID, "%s is missing; write 'zoomline %s %s'",
                    inputs->count ? "the output" : "the input", command->name, command->operands);
    if (!inputs->items)
        return ZL_OK;
    if (inputs->count > (uint64_t)command->most_inputs + command->has_output)
        return FAIL(err, ZL_INVALID, "'%s' is one argument too many; see 'zoomline %s --help'",
                    inputs->items[inputs->count - 1], command->name);
    for (size_t i = 0; i < inputs->count; i++)
        if (!*inputs->items[i])
            return FAIL(err, ZL_INVALID, "an argument is empty; write 'zoomline %s %s'",
                        command->name, command->operands);
    if (command->has_output) {
        request->output = inputs->items[--inputs->count];
        inputs->items[inputs->count] = NULL;
    }
    return ZL_OK;
}

static unsigned processor_count(void) {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (unsigned)CPU_COUNT(&allowed) : 1;
}

static bool asks_for_help(const char *const *words) {
    for (; *words && strcmp(*words, "--") != 0; words++)
        if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0)
            return true;
    return false;
}

static void set_tile_defaults(Request *request) {
    request->track.ignored = true;
    request->solve.min_size = DEFAULT_TILE_MIN_SIZE;
    request->tiles = (TileOptions){
        .top_pixels = 0.125, .buffer = 4, .max_tile_size = 500 << 10, .max_tiles = 20000000};
}

zl_status parse_command_line(const char *const *words, Parsed *parsed, Error *err) {
    const CommandInfo *command = command_find(words[0]);
    if (!command)
        return unknown_command(words[0], err);
    Request *request = &parsed->request;
    *request = (Request){.command = (Command)(command - commands),
                         .solve.ranking = command == &commands[COMMAND_RANK],
                         .solve.from_ranks = command == &commands[COMMAND_EXTRACT],
                         .read.checking = command == &commands[COMMAND_CHECK],
                         .solve.engine = command->engine ? engine_find(command->engine) : NULL,
                         .solve.map_mm = 0.2,
                         .solve.pixels = 0.5,
                         .threads = processor_count(),
                         .preview.max_vertices = 1000000};
    if (request->command == COMMAND_TILES)
        set_tile_defaults(request);
    parsed->wants_help = asks_for_help(words);
    if (parsed->wants_help)
        return ZL_OK;
    bool options_ended = false;
    for (const char *const *next = words + 1; *next;) {
        const char *word = *next++;
        if (options_ended || word[0] != '-' || !word[1])
            TRY(texts_add(&request->inputs, word));
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else
            TRY(take_option(parsed, word, &next, err));
    }
    TRY(sort_operands(request, err));
    /* The data will decide where these end. */
    if (request->command == COMMAND_TILES && request->solve.levels.kind == LEVELS_NONE)
        TRY(levels_parse(LEVELS_ZOOM, "0-18", &request->solve.levels, err));
    return request_validate(request, err);
}

void parsed_finish(Parsed *parsed) {
    request_finish(&parsed->request);
    for (size_t i = 0; i < parsed->joined.count; i++)
        free(parsed->joined.items[i]);
    free(parsed->joined.items);
}
