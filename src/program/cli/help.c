/* Prints the overview and each command's help from the tables of commands and options. */
#include "cli/help.h"

#include "cli/commands.h"
#include "cli/options.h"

#include <string.h>

enum { SCREEN_WIDTH = 80, SUMMARY_COLUMN = 32, TITLE_WIDTH = 7 };

static const char *const group_titles[GROUP_COUNT] = {
    [GROUP_METHOD] = "Method", [GROUP_CRS] = "CRS",     [GROUP_MAP] = "Map",
    [GROUP_TRACKS] = "Tracks", [GROUP_INPUT] = "Input", [GROUP_OUTPUT] = "Output",
    [GROUP_RUN] = "Run",       [GROUP_TILES] = "Tiles"};

static void print_example(FILE *stream, const CommandInfo *command, size_t index) {
    const char *example = command->examples[index];
    fprintf(stream, "  zoomline %s%s%s\n", command->name, *example ? " " : "", example);
}

void help_overview(FILE *stream) {
    fputs("Examples:\n", stream);
    for (int i = COMMAND_SIMPLIFY; i <= COMMAND_EXTRACT; i++)
        print_example(stream, &commands[i], 0);
    fputs("\nUsage: zoomline COMMAND INPUT OUTPUT [OPTIONS]\n"
          "Simplify lines and polygons within an error in metres, keeping their topology.\n\n",
          stream);
    for (int i = 0; i < COMMAND_COUNT; i++)
        fprintf(stream, "  %-10s%s\n", commands[i].name, commands[i].summary);
    fputs("\nMore: zoomline COMMAND --help, zoomline --version, man zoomline\n", stream);
}

/* Such as "-f DRIVER" or "--layer NAME". Returns its length. */
static int spell_option(const CliOption *option, char *text, size_t size) {
    const char letter[] = {option->letter, '\0'};
    const bool by_letter = option->letter && option->placeholder;
    return snprintf(text, size, "%s%s%s%s", by_letter ? "-" : "--",
                    by_letter ? letter : option->name, option->placeholder ? " " : "",
                    option->placeholder ? option->placeholder : "");
}

static void print_described(const CommandInfo *command, const CliOption *option) {
    char text[SCREEN_WIDTH];
    spell_option(option, text, sizeof text);
    printf("  %-*s  %s", SUMMARY_COLUMN - 4, text, option->summary);
    if (option->kind == ARG_ENGINE)
        printf(" (%s)", command->engine);
    putchar('\n');
}

static void print_group(Command command, OptionGroup group) {
    int column = 0;
    for (const CliOption *option = cli_options; option->name; option++) {
        if (option->group != group || !option_serves(option, command))
            continue;
        if (option->summary) {
            print_described(&commands[command], option);
            continue;
        }
        char text[SCREEN_WIDTH];
        const int length = spell_option(option, text, sizeof text);
        if (column == 0)
            column = printf("%-*s", TITLE_WIDTH - 1, group_titles[group]);
        else if (column + 2 + length > SCREEN_WIDTH)
            column = printf("\n%*s", TITLE_WIDTH - 1, "") - 1;
        column += printf("  %s", text);
    }
    if (column > 0)
        putchar('\n');
}

void help_command(Command command) {
    const CommandInfo *info = &commands[command];
    puts("Examples:");
    for (size_t i = 0; i < LENGTH(info->examples) && info->examples[i]; i++)
        print_example(stdout, info, i);
    printf("Usage: zoomline %s %s%s[OPTIONS]\n%s.%s\n", info->name, info->operands,
           *info->operands ? " " : "", info->summary,
           strstr(info->operands, "LEVELS") ? " LEVELS is one of:" : "");
    for (int group = 0; group < GROUP_COUNT; group++)
        print_group(command, (OptionGroup)group);
    const bool own_page = command == COMMAND_TILES || command == COMMAND_CHECK ||
                          command == COMMAND_COMPARE || command == COMMAND_PREVIEW;
    printf("More: man zoomline%s%s\n", own_page ? "-" : "", own_page ? info->name : "");
}
