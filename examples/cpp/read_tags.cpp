// Prints each tag's id and memory, with the handle closed by its owner and errors as exceptions.
#include <cstdio>
#include <stdexcept>
#include <tagwire.h>
#include <vector>

static void check(tagwire_status status) {
    if (status == TAGWIRE_OK) return;
    char message[512];
    tagwire_last_error(message, sizeof message);
    throw std::runtime_error(message);
}

struct Reader {
    tagwire_handle handle;
    explicit Reader(const char *device) { check(tagwire_open(device, &handle)); }
    Reader(const Reader &) = delete;
    Reader &operator=(const Reader &) = delete;
    ~Reader() { tagwire_close(handle); }
};

int main(int argc, char **argv) try {
    Reader reader(argc > 1 ? argv[1] : "rwm600:sim");
    std::vector<tagwire_tag> tags(64);
    int32_t count;
    check(tagwire_inventory(reader.handle, 0, tags.data(), 64, &count));
    tags.resize(count);
    for (const tagwire_tag &tag : tags) {
        std::vector<uint8_t> memory(8192);
        check(tagwire_read(reader.handle, tag.id, 0, -1, memory.data(), 8192, &count));
        memory.resize(count);
        std::printf("%s ", tag.id);
        for (uint8_t byte : memory) std::printf("%02X", byte);
        std::printf("\n");
    }
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
