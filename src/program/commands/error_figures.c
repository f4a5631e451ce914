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
    const struct {
        const char *name;
        double value;
    } areas[] = {{"displaced_area", figures->displaced_area},
                 {"displaced_percent", 100 * figures->displaced},
                 {"area_change_percent", 100 * figures->area_change},
                 {"mean_area_change_percent", 100 * figures->mean_area_change}};
    for (size_t k = 0; k < LENGTH(areas); k++)
        if (!isnan(areas[k].value))
            report_number(report, level, areas[k].name, areas[k].value);
}
