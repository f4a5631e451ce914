/* Collects a table's cells as text and prints them aligned, or prints the report as JSON. */
#include "job/table.h"

#include <assert.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_COLUMNS = 16 };

void text_table_cell(TextTable *table, const char *format, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0)
        text = NULL;
    va_end(arguments);
    /* Names come from the data, and must not steer the terminal. */
    for (char *at = text; at && *at; at++)
        if ((unsigned char)*at < ' ' || *at == '\x7f')
            *at = '?';
    if (!text || !LIST_PUSH(&table->cells, text)) {
        free(text);
        table->incomplete = true;
    }
}

GroupedNumber grouped(uint64_t count) {
    GroupedNumber number;
    char digits[24], *to = number.text;
    const int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    for (int i = 0; i <= length; i++) {
        if (i > 0 && i < length && (length - i) % 3 == 0)
            *to++ = ',';
        *to++ = digits[i];
    }
    return number;
}

void text_table_count(TextTable *table, uint64_t count) {
    text_table_cell(table, "%s", grouped(count).text);
}

void text_table_length(TextTable *table, double length, bool metres) {
    if (!isfinite(length))
        text_table_cell(table, "-");
    else if (metres && length >= 1000)
        text_table_cell(table, "%.4g km", length / 1000);
    else
        text_table_cell(table, "%.4g%s", length, metres ? " m" : "");
}

void text_table_end_row(TextTable *table) {
    table->incomplete |= !LIST_PUSH(&table->cells, NULL);
    table->rows++;
}

void text_table_head(TextTable *table, const char *titles) {
    while (*titles) {
        const size_t length = strcspn(titles, "\t");
        text_table_cell(table, "%.*s", (int)length, titles);
        titles += length + (titles[length] == '\t');
    }
    text_table_end_row(table);
}

static int width_of(const char *text) {
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xC0) != 0x80;
    return width;
}

/* Whether the cell ends its row and needs no column of its own. */
static bool is_unpadded(const TextTable *table, size_t cell, size_t column) {
    return !table->cells.items[cell + 1] && table->layout[column] == 'l';
}

static void print_rows(const TextTable *table) {
    int widths[MAX_COLUMNS] = {0};
    for (size_t i = 0, column = 0; i < table->cells.count; i++) {
        const char *cell = table->cells.items[i];
        assert(!cell || column < MAX_COLUMNS);
        if (cell && !is_unpadded(table, i, column) && width_of(cell) > widths[column])
            widths[column] = width_of(cell);
        column = cell ? column + 1 : 0;
    }
    for (size_t i = 0, column = 0; i < table->cells.count; i++) {
        const char *cell = table->cells.items[i];
        if (!cell) {
            putchar('\n');
            column = 0;
            continue;
        }
        const int gap = column > 0 ? 2 : 0;
        const int room = is_unpadded(table, i, column) ? 0 : widths[column] - width_of(cell);
        const int before = table->layout[column++] == 'r' ? room : 0;
        printf("%*s%s%*s", gap + before, "", cell, room - before, "");
    }
}

static zl_status flush_output(Error *err) {
    if (fflush(stdout) != 0 || ferror(stdout))
        return FAIL(err, ZL_FAILED, "cannot write to standard output: %s", strerror(errno));
    return ZL_OK;
}

static bool reports_to_output(const Request *request) {
    return request->report && strcmp(request->report, "-") == 0;
}

zl_status text_table_print(const TextTable *table, const Job *job, Error *err) {
    if (job->request->json || reports_to_output(job->request))
        return ZL_OK;
    if (table->incomplete)
        return ZL_NO_MEMORY;
    print_rows(table);
    return flush_output(err);
}

zl_status print_json(Job *job, Error *err) {
    if (!job->request->json || reports_to_output(job->request))
        return ZL_OK;
    const char *text = report_text(&job->report);
    if (!text)
        return ZL_NO_MEMORY;
    puts(text);
    return flush_output(err);
}

void text_table_finish(TextTable *table) {
    for (size_t i = 0; i < table->cells.count; i++)
        free(table->cells.items[i]);
    free(table->cells.items);
    *table = (TextTable){.layout = table->layout};
}
