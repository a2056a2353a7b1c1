/* Writes to one UHF tag with the tag API, and reads it back with the module's own command.   rt400_write rt400:COM4 */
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
    uint8_t uii[64], data[6];
    char epc[128] = "";
    int32_t uii_length, length;

    if (tagwire_open(argc > 1 ? argv[1] : "rt400:sim", &reader) != TAGWIRE_OK) return fail();
    if (rlm_inventory_single(reader, uii, sizeof uii, &uii_length) != TAGWIRE_OK) return fail();
    /* The tag's id is its UII without the PC word. */
    for (int i = 2; i < uii_length; i++) snprintf(epc + 2 * (i - 2), 3, "%02X", uii[i]);

    if (tagwire_write(reader, epc, 8, (const uint8_t *)"hello!", 6, NULL) != TAGWIRE_OK) return fail();
    if (rlm_read_data(reader, 0, TAGWIRE_BANK_USER, 4, 3, uii, uii_length, data, sizeof data, &length) != TAGWIRE_OK)
        return fail();
    printf("%s %.*s\n", epc, (int)length, (const char *)data);
    tagwire_close(reader);
    return 0;
}
