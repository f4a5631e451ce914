/* Standard error: messages, and on a terminal a progress bar below them. */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include "job/job.h"

typedef struct Console {
    pthread_mutex_t lock;
    bool bar_shown;
    double drawn_at;
} Console;

#define NEW_CONSOLE ((Console){.lock = PTHREAD_MUTEX_INITIALIZER})

/* It draws a bar only on a terminal, and not if `quiet`. */
Listener console_listener(Console *console, bool quiet);

void console_say(Console *console, MessageKind tone, const char *line);

/* Takes the bar away, if it is there. */
void console_clear(Console *console);

#endif
