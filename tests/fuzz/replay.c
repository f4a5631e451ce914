/* Gives each file of the current folder to a fuzz target, with any compiler. */
#include "fuzz.h"

#include <glob.h>

static void replay(const char *path) {
    static uint8_t data[1 << 16];
    FILE *file = fopen(path, "rb");
    DEMAND(file, "cannot open %s", path);
    const size_t size = fread(data, 1, sizeof data, file);
    DEMAND(feof(file), "cannot read all of %s", path);
    fclose(file);
    fprintf(stderr, "%s\n", path);
    LLVMFuzzerTestOneInput(data, size);
}

int main(void) {
    glob_t files;
    DEMAND(glob("*", 0, NULL, &files) == 0, "this folder has no corpus");
    for (size_t k = 0; k < files.gl_pathc; k++)
        replay(files.gl_pathv[k]);
    globfree(&files);
    return 0;
}
