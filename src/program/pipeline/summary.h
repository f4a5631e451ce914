/* What is said about a layer once it is written: its entry in the report, warnings and summary. */
#ifndef JOB_SUMMARY_H
#define JOB_SUMMARY_H

#include "job/product.h"

void summarize(const Product *product);

#endif
