/*
 * The first 19 digits are multiplied by the reciprocal of a power of ten, in 64 bits. That gives a
 * narrow range around the true value. If both of its ends round to one double, that is the answer;
 * otherwise strtod() decides. After Lemire, "Number parsing at a gigabyte per second" (2021).
 */
#include "text/decimal.h"

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

__extension__ typedef unsigned __int128 Product;

/* Five to this power fits in 64 bits. */
enum { MAX_PLACES = 27 };

/* Any number of so many digits fits in 64 bits. */
enum { MAX_DIGITS = 19 };

/* For a power of five: 2^127 over it, once it has been shifted left until its top bit is set. */
typedef struct Reciprocal {
    uint64_t factor;
    int shift;
} Reciprocal;

#define RECIPROCAL(n)                                                                              \
    { (uint64_t)(((Product)1 << 127) / ((n) << __builtin_clzll(n))), __builtin_clzll(n) }
#define THREE(n) RECIPROCAL(n), RECIPROCAL((n)*5), RECIPROCAL((n)*25)
#define NINE(n) THREE(n), THREE((n)*125), THREE((n)*15625)

static const Reciprocal reciprocals[MAX_PLACES] = {NINE(UINT64_C(5)), NINE(UINT64_C(9765625)),
                                                   NINE(UINT64_C(19073486328125))};

/* The number is digits / 10^places, or a little more if further digits were cut off. */
typedef struct Decimal {
    uint64_t digits;
    int64_t places;
    unsigned room; /* for more digits */
    bool cut;
} Decimal;

static bool is_digit(char character) {
    return character >= '0' && character <= '9';
}

/* The next eight characters, the first in the low byte, with each digit as its value. */
static inline uint64_t load_word(const char *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
    if (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
        word = __builtin_bswap64(word);
    return word ^ UINT64_C(0x3030303030303030);
}

static inline unsigned leading_digits(uint64_t word) {
    const uint64_t others =
        (word | (word + UINT64_C(0x7676767676767676))) & UINT64_C(0x8080808080808080);
    return others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
}

/* The number in the word's first `count` digits. Joins them in pairs, fours and eights. */
static inline uint64_t word_value(uint64_t word, unsigned count) {
    word = word << (32 - 4 * count) << (32 - 4 * count);
    word = (word * 10 + (word >> 8)) & UINT64_C(0x00ff00ff00ff00ff);
    word = (word * 100 + (word >> 16)) & UINT64_C(0x0000ffff0000ffff);
    return (word * 10000 + (word >> 32)) & UINT32_MAX;
}

/* Reads a run of digits a word at a time, so that no branch depends on its exact length. */
static inline const char *read_digits(const char *at, bool is_fraction, Decimal *decimal) {
    static const uint32_t tens[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
    for (;; at += 8) {
        const uint64_t word = load_word(at);
        const unsigned count = leading_digits(word);
        assert(count <= 8);
        const unsigned taken = count < decimal->room ? count : decimal->room;
        decimal->digits = decimal->digits * tens[taken] + word_value(word, taken);
        decimal->room -= decimal->digits ? taken : 0;
        decimal->places += is_fraction ? taken : (int64_t)taken - count;
        decimal->cut |= taken < count;
        if (count < 8)
            return at + count;
    }
}

/* `at` is at the letter, which is no part of the number unless digits follow. */
static const char *read_exponent(const char *at, Decimal *decimal) {
    const char *digit = at + 1 + (at[1] == '-' || at[1] == '+');
    if (!is_digit(*digit))
        return at;
    int64_t exponent = 0;
    for (; is_digit(*digit); digit++)
        exponent = exponent < INT32_MAX ? exponent * 10 + (*digit - '0') : exponent;
    decimal->places += at[1] == '-' ? exponent : -exponent;
    return digit;
}

/* False if this way cannot tell. */
static inline bool nearest_double(Decimal decimal, double *value) {
    if (decimal.digits == 0 || (decimal.places == 0 && !decimal.cut)) {
        *value = (double)decimal.digits;
        return true;
    }
    /* Leading zeros may have taken some of the room. */
    if (decimal.places < 1 || decimal.places > MAX_PLACES ||
        (decimal.cut && decimal.digits < UINT64_C(1000000000000000000)))
        return false;
    const Reciprocal reciprocal = reciprocals[decimal.places - 1];
    const int shift = __builtin_clzll(decimal.digits);
    const int64_t low = (int64_t)((Product)(decimal.digits << shift) * reciprocal.factor >> 65);
    /* The product is short by less than 2, and cut digits add less than 2^63 / 10^18. */
    const int64_t high = low + (decimal.cut ? 12 : 2);
    const uint64_t bits = (uint64_t)(1023 - 62 - shift + reciprocal.shift - decimal.places) << 52;
    double scale;
    memcpy(&scale, &bits, sizeof scale);
    *value = (double)low * scale;
    return (double)low == (double)high;
}

const char *decimal_read(const char *text, double *value) {
    const char *start = text + (*text == '-' || *text == '+');
    if (!is_digit(start[*start == '.']))
        return NULL;
    Decimal decimal = {.room = MAX_DIGITS};
    const char *at = read_digits(start, false, &decimal);
    if (*at == '.')
        at = read_digits(at + 1, true, &decimal);
    if ((*at | 0x20) == 'e')
        at = read_exponent(at, &decimal);
    if (!nearest_double(decimal, value))
        *value = strtod(start, NULL);
    if (*text == '-')
        *value = -*value;
    return at;
}
