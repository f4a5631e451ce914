/* Stores a table as offsets into one block of text, and splits delimited text into it. */
#include "io/track/table.h"

#include <string.h>

void table_finish(CsvTable *table) {
    for (size_t column = 0; column < table->columns.count; column++)
        free(table->columns.items[column].cells.items);
    free(table->columns.items);
    free(table->lines.items);
    free(table->text.items);
    *table = (CsvTable){0};
}

/* The length of the white space that starts here; a stray byte-order mark counts as such. */
static size_t space_at(const char *at, size_t left) {
    if (left >= 1 && (*at == ' ' || (*at >= '\t' && *at <= '\r') || *at == '\x1a'))
        return 1;
    if (left >= 2 && memcmp(at, "\xc2\xa0", 2) == 0)
        return 2;
    return left >= 3 && memcmp(at, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
}

zl_status table_store(CsvTable *table, const char *text, size_t size, TextCell *cell) {
    for (size_t length; (length = space_at(text, size)); size -= length)
        text += length;
    for (size_t length = 1; length <= 3 && length <= size; length++) {
        if (space_at(text + size - length, length) == length) {
            size -= length;
            length = 0;
        }
    }
    *cell = 0;
    if (size == 0)
        return ZL_OK;
    if (!text_append(&table->text, "", 1))
        return ZL_NO_MEMORY;
    *cell = table->text.count;
    return text_append(&table->text, text, size) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status widen(CsvTable *table, size_t count) {
    if (count > MAX_COLUMNS)
        return ZL_TOO_LARGE;
    while (table->columns.count < count)
        if (!LIST_PUSH(&table->columns, (TextColumn){0}))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

zl_status table_set(CsvTable *table, size_t row, size_t column, TextCell cell) {
    if (!cell)
        return ZL_OK;
    TRY(widen(table, column + 1));
    TextColumn *place = &table->columns.items[column];
    while (place->cells.count <= row)
        if (!LIST_PUSH(&place->cells, 0))
            return ZL_NO_MEMORY;
    place->cells.items[row] = cell;
    return ZL_OK;
}

zl_status table_column(CsvTable *table, const char *name, size_t *column) {
    for (*column = 0; *column < table->columns.count; ++*column)
        if (strcmp(table_name(table, *column), name) == 0)
            return ZL_OK;
    TRY(widen(table, *column + 1));
    return table_store(table, name, strlen(name), &table->columns.items[*column].name);
}

static TextCell cell_at(const TextColumn *column, size_t row) {
    return row < column->cells.count ? column->cells.items[row] : 0;
}

static const char *cell_text(const CsvTable *table, TextCell cell) {
    return cell ? table->text.items + cell : "";
}

const char *table_cell(const CsvTable *table, size_t row, size_t column) {
    return cell_text(table, cell_at(&table->columns.items[column], row));
}

const char *table_name(const CsvTable *table, size_t column) {
    return cell_text(table, table->columns.items[column].name);
}

static bool holds_data(const CsvTable *table, size_t row) {
    for (size_t column = 0; column < table->columns.count; column++) {
        const char *text = table_cell(table, row, column);
        if (*text && strcmp(text, table_name(table, column)) != 0)
            return true;
    }
    return false;
}

void table_take_header(CsvTable *table, size_t header) {
    TextColumn *columns = table->columns.items;
    for (size_t k = 0; k < table->columns.count; k++)
        columns[k].name = cell_at(&columns[k], header);
    size_t rows = 0, kept = 0;
    for (size_t row = header + 1; row < table->lines.count; row++) {
        if (!holds_data(table, row))
            continue;
        for (size_t k = 0; k < table->columns.count; k++)
            if (rows < columns[k].cells.count)
                columns[k].cells.items[rows] = cell_at(&columns[k], row);
        table->lines.items[rows++] = table->lines.items[row];
    }
    table->lines.count = rows;
    for (size_t k = 0; k < table->columns.count; k++) {
        TextColumn column = columns[k];
        while (column.cells.count > rows ||
               (column.cells.count > 0 && !column.cells.items[column.cells.count - 1]))
            column.cells.count--;
        if (column.name || column.cells.count > 0)
            columns[kept++] = column;
        else
            free(column.cells.items);
    }
    table->columns.count = kept;
}

typedef struct CellSplitter {
    const char *at;
    char ends[4]; /* of a cell */
    size_t line;
    Text cell;
} CellSplitter;

/* Appends what stands between the quotes at the cursor, and moves past them. */
static zl_status take_quoted(CellSplitter *splitter, Error *err) {
    const size_t first_line = splitter->line;
    for (const char *at = splitter->at + 1;; at++) {
        if (!*at)
            return FAIL(err, ZL_FAILED, "has a quote on line %zu that is never closed; mend it",
                        first_line);
        if (*at == '"' && *++at != '"') {
            splitter->at = at;
            return ZL_OK;
        }
        at += at[0] == '\r' && at[1] == '\n';
        splitter->line += *at == '\n' || *at == '\r';
        if (!LIST_PUSH(&splitter->cell, *at))
            return ZL_NO_MEMORY;
    }
}

static zl_status take_row(CellSplitter *splitter, CsvTable *table, Error *err) {
    if (!LIST_PUSH(&table->lines, splitter->line))
        return ZL_NO_MEMORY;
    for (size_t column = 0;; column++, splitter->at++) {
        splitter->cell.count = 0;
        splitter->at += strspn(splitter->at, " ");
        if (*splitter->at == '"')
            TRY(take_quoted(splitter, err));
        const size_t length = strcspn(splitter->at, splitter->ends);
        if (!text_append(&splitter->cell, splitter->at, length))
            return ZL_NO_MEMORY;
        TextCell cell;
        TRY(table_store(table, splitter->cell.items, splitter->cell.count, &cell));
        TRY(table_set(table, table->lines.count - 1, column, cell));
        splitter->at += length;
        if (*splitter->at != splitter->ends[0])
            break;
    }
    splitter->at += *splitter->at == '\r';
    splitter->at += *splitter->at == '\n';
    splitter->line++;
    return ZL_OK;
}

zl_status table_split(CsvTable *table, const Text *text, char delimiter, size_t most_rows,
                      Error *err) {
    CellSplitter splitter = {.at = text->items, .ends = {delimiter, '\r', '\n'}, .line = 1};
    zl_status status = ZL_OK;
    table->comma_is_text = delimiter == ',';
    while (status == ZL_OK && *splitter.at && table->lines.count < most_rows)
        status = take_row(&splitter, table, err);
    free(splitter.cell.items);
    if (status == ZL_OK && !*splitter.at && splitter.at < text->items + text->count)
        return FAIL(err, ZL_FAILED, "has a zero byte on line %zu; the file is damaged",
                    splitter.line - 1);
    return status;
}
