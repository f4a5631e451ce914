/* Keeping passwords out of messages, reports and metadata. */
#ifndef TEXT_REDACT_H
#define TEXT_REDACT_H

/* Replaces the passwords of connection strings and URLs in `text` with stars. It never grows. */
void hide_secrets(char *text);

/* A path or connection string for showing, to be freed; NULL when memory is short. */
char *without_secrets(const char *text);

#endif
