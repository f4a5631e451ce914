/* A hash that changes when the program, the options or a file that is read does. */
#ifndef COMMANDS_FINGERPRINT_H
#define COMMANDS_FINGERPRINT_H

#include "pipeline/layer_reader.h"

enum { FINGERPRINT_SIZE = 17 };

/*
 * A file counts by its name, size and times. False if something is read that is not a local file,
 * whose changes cannot be seen.
 */
bool fingerprint_input(const Input *input, char text[FINGERPRINT_SIZE]);

/* Makes the fingerprint depend on another too. */
void fingerprint_combine(char text[FINGERPRINT_SIZE], const char *other);

#endif
