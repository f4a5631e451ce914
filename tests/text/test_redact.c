#include "text/redact.h"

#include "base/memory.h"
#include "support/suite.h"

#include <stdio.h>

static const char *const cases[][2] = {
    {"PG:dbname=gis password=hunter2 user=me", "PG:dbname=gis password=*** user=me"},
    {"PG:PASSWORD = hunter2", "PG:PASSWORD = ***"},
    {"PG:password='two words' host=db", "PG:password=*** host=db"},
    {"PG:password='it\\'s mine' host=db", "PG:password=*** host=db"},
    {"PG:password=two\\ words host=db", "PG:password=*** host=db"},
    {"PG:password=not quoted at all host=db", "PG:password=*** host=db"},
    {"PG:sslpassword=hunter2", "PG:sslpassword=***"},
    {"postgresql://me:hunter2@db/gis", "postgresql://me:***@db/gis"},
    {"PG:postgresql://me:at@sign/and:more@db/gis", "PG:postgresql://me:***@db/gis"},
    {"postgresql://db:5432/gis?password=hunter2&user=me",
     "postgresql://db:5432/gis?password=***&user=me"},
    {"MSSQL:server=db;PWD={a;b c};uid=me", "MSSQL:server=db;PWD=***;uid=me"},
    {"passwords.gpkg", "passwords.gpkg"},
    {"PG:password=", "PG:password="},
};

START_TEST(passwords_are_hidden_and_the_rest_stays) {
    char *shown = without_secrets(cases[_i][0]);
    ck_assert_str_eq(shown, cases[_i][1]);
    free(shown);
}
END_TEST

START_TEST(a_message_that_quotes_a_shown_name_stays_whole) {
    char message[] = "cannot read 'PG:password=***': refused";
    hide_secrets(message);
    ck_assert_str_eq(message, "cannot read 'PG:password=***': refused");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, passwords_are_hidden_and_the_rest_stays, 0, LENGTH(cases));
    tcase_add_test(tests, a_message_that_quotes_a_shown_name_stays_whole);
}
