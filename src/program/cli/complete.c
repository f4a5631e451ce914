/* Completes commands, options and their values from the tables that the parser uses. */
#include "cli/complete.h"

#include "cli/commands.h"
#include "cli/options.h"

#include <stdio.h>
#include <string.h>
#include <zoomline/zoomline.h>

static void offer(const char *word, const char *dashes, const char *name, size_t length) {
    char candidate[80];
    snprintf(candidate, sizeof candidate, "%s%.*s", dashes, (int)length, name);
    if (strncmp(candidate, word, strlen(word)) == 0)
        puts(candidate);
}

static void offer_names(const char *word, const char *(*name_at)(size_t)) {
    for (size_t i = 0; name_at(i); i++)
        offer(word, "", name_at(i), strlen(name_at(i)));
}

static void offer_values(const CliOption *option, const char *word) {
    if (option->kind == ARG_ENGINE)
        offer_names(word, zl_engine_name);
    if (option->kind == ARG_MEASURE)
        offer_names(word, zl_measure_name);
    if (option->kind != ARG_CHOICE && option->kind != ARG_CRS)
        return;
    /* In a placeholder, the words in lower case stand for themselves. */
    for (const char *choice = option->placeholder; *choice >= 'a' && *choice <= 'z';) {
        const size_t length = strcspn(choice, "|");
        offer(word, "", choice, length);
        choice += length + (choice[length] == '|');
    }
}

void complete_word(const char *command, const char *previous, const char *word) {
    const CommandInfo *info = command_find(command);
    const CliOption *pending =
        strncmp(previous, "--", 2) == 0 ? option_find(previous + 2, strlen(previous + 2)) : NULL;
    if (pending && pending->placeholder) {
        offer_values(pending, word);
    } else if (word[0] == '-') {
        for (const CliOption *option = cli_options; info && option->name; option++)
            if (option_serves(option, (Command)(info - commands)))
                offer(word, "--", option->name, strlen(option->name));
        offer(word, "--", "help", strlen("help"));
        if (!info)
            offer(word, "--", "version", strlen("version"));
    } else if (!*command) {
        for (int i = 0; i < COMMAND_COUNT; i++)
            offer(word, "", commands[i].name, strlen(commands[i].name));
    }
}
