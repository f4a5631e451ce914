/* Refuses options that make no sense together, before any file is touched. */
#ifndef CLI_VALIDATE_H
#define CLI_VALIDATE_H

#include "job/request.h"

zl_status request_validate(const Request *request, Error *err);

#endif
