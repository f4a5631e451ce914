/* Hashes the version, the options and the state of the files that are read, for --if-newer. */
#include "commands/fingerprint.h"

#include "base/random.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static uint64_t mix(uint64_t hash, uint64_t word) {
    return scramble(hash + word + 1);
}

static uint64_t mix_text(uint64_t hash, const char *text) {
    for (; text && *text; text++)
        hash = mix(hash, (unsigned char)*text);
    return mix(hash, 0);
}

/* The order of options counts only among those of one name. */
static uint64_t hash_options(const Request *request) {
    uint64_t sum = 0;
    for (size_t i = 0; i < request->given.count; i++) {
        const GivenOption *given = &request->given.items[i];
        uint64_t earlier = 0;
        for (size_t k = 0; k < i; k++)
            earlier += strcmp(request->given.items[k].name, given->name) == 0;
        if (given->affects_output)
            sum += mix_text(mix_text(earlier, given->name), given->value);
    }
    return mix(mix_text(sum, ZL_VERSION), request->command);
}

static bool mix_files(uint64_t *hash, const Source *source) {
    const char *const *files = source_files(source);
    uint64_t sum = 0;
    for (size_t i = 0; files[i]; i++) {
        struct stat file;
        if (stat(files[i], &file) != 0)
            return false;
        const char *slash = strrchr(files[i], '/');
        uint64_t one = mix_text((uint64_t)file.st_size, slash ? slash + 1 : files[i]);
        const struct timespec times[] = {file.st_mtim, file.st_ctim};
        for (size_t k = 0; k < LENGTH(times) && !S_ISDIR(file.st_mode); k++)
            one = mix(mix(one, (uint64_t)times[k].tv_sec), (uint64_t)times[k].tv_nsec);
        sum += one;
    }
    *hash = mix(*hash, sum);
    return files[0] != NULL;
}

static bool mix_lock(uint64_t *hash, const char *lock) {
    Box box;
    if (parse_box(lock, &box))
        return true;
    const SourceOptions options = {0};
    Source *source = NULL;
    Error ignored;
    const bool known =
        source_open(lock, &options, &source, &ignored) == ZL_OK && mix_files(hash, source);
    source_close(source);
    return known;
}

bool fingerprint_input(const Input *input, char text[FINGERPRINT_SIZE]) {
    const Request *request = input->job->request;
    uint64_t hash = hash_options(request);
    bool known = mix_files(&hash, input->source);
    for (size_t i = 0; i < request->solve.locks.count && known; i++)
        known = mix_lock(&hash, request->solve.locks.items[i]);
    snprintf(text, FINGERPRINT_SIZE, "%016" PRIx64, hash);
    return known;
}

void fingerprint_combine(char text[FINGERPRINT_SIZE], const char *other) {
    snprintf(text, FINGERPRINT_SIZE, "%016" PRIx64, mix_text(mix_text(0, text), other));
}
