/* Running under a limit on address space, as 'ulimit -v' and batch systems set one. */
#ifndef CLI_ADDRESS_SPACE_H
#define CLI_ADDRESS_SPACE_H

#include "base/status.h"

/*
 * Call it before anything is allocated. Under a limit it keeps threads from reserving more than
 * they use, and turns a library's crash for want of memory into a message and exit code 1.
 */
void address_space_prepare(void);

/* Fails if the limit leaves too little room to start GDAL and PROJ. */
zl_status address_space_check(Error *err);

/* As many of these threads as the limit has room for, beside the data; one at least. */
unsigned address_space_threads(unsigned wanted);

/* If the run has come close to the limit, adds that to the message as its likely cause. */
void address_space_explain(Error *err);

#endif
