/* The tag API and its guards, on any reader with the sample tags. Its device string is the argument. */
#include "check.h"

static void bad_input(tagwire_handle h, const char *id) {
    tagwire_handle other = 5;
    tagwire_tag tag;
    tagwire_event event;
    int32_t length, written = -1;
    uint8_t data[4];
    char cut[5];
    CHECK(tagwire_open("rwm601:sim", &other) == TAGWIRE_E_INVALID_ARGUMENT && other == 0);
    CHECK(tagwire_last_error(cut, sizeof cut) > 20 && strlen(cut) == 4 && tagwire_last_error(NULL, 0) > 20);
    CHECK(tagwire_open("rwm600:/no/such/port", &other) == TAGWIRE_E_PORT_NOT_FOUND && tagwire_last_code() == -1);
    CHECK(tagwire_open(NULL, &other) == TAGWIRE_E_INVALID_ARGUMENT && tagwire_open("rwm600:sim", NULL) == TAGWIRE_E_INVALID_ARGUMENT);
    CHECK(tagwire_close(0) == TAGWIRE_E_INVALID_ARGUMENT && tagwire_info(h, NULL) == TAGWIRE_E_INVALID_ARGUMENT);
    CHECK(tagwire_inventory(h, 0, &tag, 1, &length) == TAGWIRE_E_INVALID_ARGUMENT && length == 3);
    CHECK(tagwire_inventory(h, -1, &tag, 1, &length) == TAGWIRE_E_INVALID_ARGUMENT);
    CHECK(tagwire_read(h, id, 0, 5, data, 4, &length) == TAGWIRE_E_INVALID_ARGUMENT && length == 5);
    CHECK(tagwire_read(h, id, -1, 4, data, 4, NULL) == TAGWIRE_E_INVALID_ARGUMENT);
    CHECK(tagwire_read(h, NULL, 0, 4, data, 4, NULL) == TAGWIRE_E_INVALID_ARGUMENT);
    CHECK(tagwire_write(h, id, 0, NULL, 4, &written) == TAGWIRE_E_INVALID_ARGUMENT && written == 0);
    CHECK(tagwire_write(h, id, 100000, (const uint8_t *)"x", 1, NULL) == TAGWIRE_E_INVALID_ARGUMENT && strstr(last_error(), "past the end"));
    CHECK(tagwire_next_event(h, 0, &event) == TAGWIRE_E_CLOSED);
}

static void commands_during_a_watch(tagwire_handle h, const char *id) {
    tagwire_event event;
    tagwire_tag tags[3];
    int32_t count;
    uint8_t data[8];
    CHECK(tagwire_watch(h, 60000) == TAGWIRE_OK && tagwire_watch(h, 0) == TAGWIRE_E_INVALID_ARGUMENT);
    for (int i = 0; i < 3; i++) {
        CHECK(tagwire_next_event(h, 30000, &event) == TAGWIRE_OK && event.kind == TAGWIRE_EVENT_ARRIVED);
        CHECK(event.time_ms > 1700000000000 && tagwire_read(h, event.tag.id, 0, 8, data, 8, NULL) == TAGWIRE_OK);
    }
    for (uint8_t round = 0; round < 20; round++) {
        CHECK(tagwire_write(h, id, 21, &round, 1, &count) == TAGWIRE_OK && count == 1);
        CHECK(tagwire_read(h, id, 21, 1, data, 1, NULL) == TAGWIRE_OK && data[0] == round);
    }
    CHECK(tagwire_next_event(h, 0, &event) == TAGWIRE_E_TIMEOUT);
    CHECK(tagwire_watch_tags(h, tags, 3, &count) == TAGWIRE_OK && count == 3 && tagwire_unwatch(h) == TAGWIRE_OK);
}

static void count_line(int32_t level, const char *message, void *lines) {
    if (level == TAGWIRE_LOG_FRAMES && strstr(message, " > ")) ++*(int *)lines;
}

int main(int argc, char **argv) {
    tagwire_handle h = opened(argc > 1 ? argv[1] : "rwm600:sim"), next;
    tagwire_reader_info reader;
    tagwire_tag tags[8];
    tagwire_tag_info info;
    uint8_t data[1024];
    int32_t count, length;
    int lines = 0;

    CHECK(tagwire_version()[0] == '1' && tagwire_info(h, &reader) == TAGWIRE_OK && reader.version[0] && reader.baud >= 19200);
    CHECK(tagwire_set_log_callback(TAGWIRE_LOG_FRAMES, count_line, &lines) == TAGWIRE_OK);
    CHECK(tagwire_inventory(h, 0, tags, 8, &count) == TAGWIRE_OK && count == 3 && tags[0].read_count > 0);
    CHECK(tagwire_set_log_callback(0, NULL, NULL) == TAGWIRE_OK && lines > 0);
    CHECK(tagwire_read_info(h, tags[0].id, &info) == TAGWIRE_OK && info.size >= 64);
    CHECK(tagwire_write(h, tags[0].id, 3, (const uint8_t *)"hello", 5, &length) == TAGWIRE_OK && length == 5);
    CHECK(tagwire_read(h, tags[0].id, 0, -1, data, sizeof data, &length) == TAGWIRE_OK && length == info.size && !memcmp(data + 3, "hello", 5));
    bad_input(h, tags[0].id);
    commands_during_a_watch(h, tags[0].id);

    CHECK(tagwire_close(h) == TAGWIRE_OK && tagwire_close(h) == TAGWIRE_E_CLOSED);
    next = opened("rwm600:sim");
    CHECK(next != h && tagwire_info(h, &reader) == TAGWIRE_E_CLOSED && tagwire_close(next) == TAGWIRE_OK);
    puts("ok");
    return 0;
}
