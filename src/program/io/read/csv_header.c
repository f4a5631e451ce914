/* Looks through the first lines of a CSV file for a cell that is the name of a column of WKT. */
#include "io/read/csv_header.h"

#include "text/strings.h"

#include <stdio.h>
#include <string.h>

#define DELIMITERS ",;\t|"

static bool is_geometry_name(const char *cell, size_t length) {
    for (; length > 0 && strchr(" \"", *cell); length--)
        cell++;
    while (length > 0 && strchr(" \"", cell[length - 1]))
        length--;
    char name[32];
    snprintf(name, sizeof name, ",%.*s,", (int)length, cell);
    return length + 2 < sizeof name && strcasestr(",WKT," GEOMETRY_NAMES ",", name);
}

/* The delimiter is the one beside that name. */
static bool names_geometry(const char *line, const char *end, char *delimiter) {
    for (const char *cell = line; cell < end; cell++) {
        const size_t length = strcspn(cell, DELIMITERS "\r\n");
        if (is_geometry_name(cell, length)) {
            *delimiter = (char)(cell > line ? cell[-1] : cell + length < end ? cell[length] : '\0');
            return true;
        }
        cell += length;
    }
    return false;
}

bool csv_header_find(const char *text, CsvHeader *header) {
    const char *line = text + (starts_with(text, "\xef\xbb\xbf") ? 3 : 0);
    CsvHeader after_sep = {0};
    const char *sep = line + (*line == '"');
    if (starts_with(sep, "sep=") && sep[4]) {
        line = sep + 5 + strcspn(sep + 5, "\r\n");
        line += strspn(line, "\r\n");
        after_sep = (CsvHeader){(size_t)(line - text),
                                (size_t)(line - text) + strcspn(line, "\r\n"), 0, sep[4]};
    }
    for (*header = (CsvHeader){0}; *line; header->titles++) {
        line += strspn(line, "\r\n");
        const char *end = line + strcspn(line, "\r\n");
        header->start = (size_t)(line - text);
        header->end = (size_t)(end - text);
        if (names_geometry(line, end, &header->delimiter))
            return *end != '\0'; /* else the line may go on */
        line = end;
    }
    *header = after_sep;
    return after_sep.delimiter != '\0';
}
