/*
 * Finds the known name nearest to a mistyped one, by edit distance with swaps of neighbours
 * (optimal string alignment). A name is close if about a third of the typed characters or fewer
 * need an edit, or if it starts with three or more that were typed.
 */
#include "text/suggest.h"

#include <assert.h>
#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <strings.h>

enum { MAX_NAME = 64 };

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* The fewest insertions, deletions, changes and swaps of neighbours; letter case is free. */
static size_t edit_distance(const char *a, size_t m, const char *b, size_t n) {
    assert(n <= MAX_NAME);
    size_t rows[3][MAX_NAME + 1] = {{0}};
    for (size_t i = 0; i <= m; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                row[j] = i + j;
                continue;
            }
            row[j] = smaller(smaller(above[j], row[j - 1]) + 1,
                             above[j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                row[j] = smaller(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[m % 3][n];
}

void suggestion_offer(Suggestion *suggestion, const char *name) {
    const size_t m = strlen(suggestion->typed), n = strlen(name);
    if (m > MAX_NAME || n > MAX_NAME)
        return;
    const size_t allowed = (m + 1) / 3;
    size_t distance = edit_distance(suggestion->typed, m, name, n);
    if (m >= 3 && strncasecmp(suggestion->typed, name, m) == 0)
        distance = smaller(distance, allowed);
    if (distance <= allowed && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = name;
        suggestion->distance = distance;
    }
}
