/* Prints each tag's id and memory.   read_tags rwm600:COM3 */
#include <stdio.h>
#include <tagwire.h>

static int fail(void) {
    char message[512];
    tagwire_last_error(message, sizeof message);
    fprintf(stderr, "%s\n", message);
    return 1;
}

int main(int argc, char **argv) {
    tagwire_handle reader;
    tagwire_tag tags[64];
    int32_t count, length;
    static uint8_t memory[8192];

    if (tagwire_open(argc > 1 ? argv[1] : "rwm600:sim", &reader) != TAGWIRE_OK) return fail();
    if (tagwire_inventory(reader, 0, tags, 64, &count) != TAGWIRE_OK) return fail();
    for (int i = 0; i < count; i++) {
        if (tagwire_read(reader, tags[i].id, 0, -1, memory, sizeof memory, &length) != TAGWIRE_OK) return fail();
        printf("%s ", tags[i].id);
        for (int j = 0; j < length; j++) printf("%02X", memory[j]);
        printf("\n");
    }
    tagwire_close(reader);
    return 0;
}
