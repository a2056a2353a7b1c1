/* A test's one tool: CHECK(condition) ends the program with the line and the last error. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tagwire.h>

#define CHECK(condition) ((condition) ? (void)0 : check_failed(__LINE__, #condition))

static inline const char *last_error(void) {
    static char message[512];
    tagwire_last_error(message, sizeof message);
    return message;
}

static inline void check_failed(int line, const char *condition) {
    fprintf(stderr, "line %d: %s\nlast error: %s\n", line, condition, last_error());
    exit(1);
}

static inline tagwire_handle opened(const char *device) {
    tagwire_handle handle;
    CHECK(tagwire_open(device, &handle) == TAGWIRE_OK && handle > 0);
    return handle;
}

#define TAG_IT "E007000001A3100D"
#define SLIX "E004015047BD6AB2"
#define SLI "E00401002C8F5B17"
