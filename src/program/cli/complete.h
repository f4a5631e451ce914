/* Shell completion: what zoomline.bash asks for as "zoomline --complete COMMAND PREVIOUS WORD". */
#ifndef CLI_COMPLETE_H
#define CLI_COMPLETE_H

/*
 * Prints a line for each way to finish `word`; none where a file's name would do. `command` is
 * empty while that is the word being typed.
 */
void complete_word(const char *command, const char *previous, const char *word);

#endif
