/* One word that changes when the program, the options or a file that is read does. */
#ifndef JOB_FINGERPRINT_H
#define JOB_FINGERPRINT_H

#include "job/prepare.h"

enum { FINGERPRINT_SIZE = 17 };

/*
 * A file counts by its name, size and times. False if something is read that is not a local file,
 * whose changes cannot be seen.
 */
bool fingerprint_input(const Input *input, char word[FINGERPRINT_SIZE]);

#endif
