/* Shares of an area are given in per cent, and only for layers with polygons. */
#include "commands/error_figures.h"

static void add_share(TextTable *table, double share, bool with_sign) {
    if (isnan(share))
        text_table_cell(table, "-");
    else
        text_table_cell(table, with_sign ? "%+.2f %%" : "%.2f %%", 100 * share);
}

void tabulate_errors(TextTable *table, const ErrorFigures *figures, bool metres) {
    text_table_length(table, figures ? figures->largest : NAN, metres);
    text_table_length(table, figures ? figures->mean : NAN, metres);
    text_table_length(table, figures ? figures->rms : NAN, metres);
    add_share(table, figures ? figures->displaced : NAN, false);
    add_share(table, figures ? figures->area_change : NAN, true);
}

void report_errors(Report *report, Json *level, const ErrorFigures *figures) {
    report_number(report, level, "max_error", figures->largest);
    report_number(report, level, "mean_error", figures->mean);
    report_number(report, level, "rms_error", figures->rms);
    report_number(report, level, "displaced_area", figures->displaced_area);
    if (!isnan(figures->displaced)) {
        report_number(report, level, "displaced_percent", 100 * figures->displaced);
        report_number(report, level, "area_change_percent", 100 * figures->area_change);
    }
    if (!isnan(figures->mean_area_change))
        report_number(report, level, "mean_area_change_percent", 100 * figures->mean_area_change);
}
