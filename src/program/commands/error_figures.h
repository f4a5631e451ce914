/* The errors and areas of a level, as check and compare print and report them. */
#ifndef COMMANDS_ERROR_FIGURES_H
#define COMMANDS_ERROR_FIGURES_H

#include "job/table.h"
#include "verify/verify.h"

/* Five columns, all aligned to the right. */
#define ERROR_COLUMNS "Largest error\tMean error\tRMS error\tDisplaced\tArea"

/* `figures` is NULL if nothing was measured. */
void tabulate_errors(TextTable *table, const ErrorFigures *figures, bool metres);

void report_errors(Report *report, Json *level, const ErrorFigures *figures);

#endif
