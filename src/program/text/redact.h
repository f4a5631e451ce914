/* Keeping passwords out of messages, reports and metadata. */
#ifndef IO_SECRET_H
#define IO_SECRET_H

/* Replaces the passwords of connection strings and URLs in `text` with stars. It never grows. */
void hide_secrets(char *text);

/* A path or connection string for showing, to be freed; NULL when memory is short. */
char *without_secrets(const char *text);

#endif
