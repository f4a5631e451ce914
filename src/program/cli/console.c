/* Prints messages and draws the progress bar on standard error, from any thread. */
#include "cli/console.h"

#include "text/redact.h"
#include "text/strings.h"

#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"
#define REDRAW_SECONDS 0.1

enum { BAR_WIDTH = 24, BAR_AND_FIGURE = BAR_WIDTH + 9 };

/* Names come from the data: they must not break the line or steer the terminal. */
static Error printable(const char *text) {
    Error line;
    error_format(&line, "%s", text);
    hide_secrets(line.text);
    for (char *at = line.text; *at; at++)
        if ((unsigned char)*at < ' ' || *at == '\177')
            *at = ' ';
    return line;
}

static void erase_bar(Console *console) {
    if (console->bar_shown)
        fputs(ERASE_LINE, stderr);
    console->bar_shown = false;
}

void console_clear(Console *console) {
    pthread_mutex_lock(&console->lock);
    erase_bar(console);
    pthread_mutex_unlock(&console->lock);
}

void console_say(Console *console, MessageKind tone, const char *line) {
    static const char *const prefixes[] = {[MESSAGE_INFO] = "",
                                           [MESSAGE_WARNING] = "zoomline: warning: ",
                                           [MESSAGE_ERROR] = "zoomline: "};
    const Error shown = printable(line);
    pthread_mutex_lock(&console->lock);
    erase_bar(console);
    fprintf(stderr, "%s%s\n", prefixes[tone], shown.text);
    pthread_mutex_unlock(&console->lock);
}

static void say(void *context, MessageKind tone, const char *line) {
    console_say(context, tone, line);
}

/* A line that wraps could not be drawn over, so the label is cut to fit. */
static void draw_bar(const char *label, double share) {
    struct winsize size = {0};
    const int columns =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
    char bar[BAR_AND_FIGURE] = "";
    if (share >= 0 && columns > BAR_AND_FIGURE) {
        const int filled = (int)(lesser(share, 1) * BAR_WIDTH);
        char cells[BAR_WIDTH + 1] = "";
        memset(cells, '-', BAR_WIDTH);
        memset(cells, '#', (size_t)filled);
        snprintf(bar, sizeof bar, "[%s] %3.0f%% ", cells, floor(100 * lesser(share, 1)));
    }
    const Error shown = printable(label);
    const int length =
        (int)whole_characters(shown.text, strlen(shown.text), (size_t)columns - 1 - strlen(bar));
    fprintf(stderr, ERASE_LINE "%s%.*s", bar, length, shown.text);
}

static void progress(void *context, const char *label, double share) {
    Console *console = context;
    if (!label) {
        console_clear(console);
        return;
    }
    if (pthread_mutex_trylock(&console->lock) != 0)
        return;
    const double now = clock_seconds();
    if (!console->bar_shown || share < 0 || share >= 1 ||
        now >= console->drawn_at + REDRAW_SECONDS) {
        draw_bar(label, share);
        console->bar_shown = true;
        console->drawn_at = share < 0 ? 0 : now;
    }
    pthread_mutex_unlock(&console->lock);
}

Listener console_listener(Console *console, bool quiet) {
    const char *terminal = getenv("TERM");
    const bool bar = !quiet && isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb"));
    return (Listener){.say = say, .progress = bar ? progress : NULL, .context = console};
}
