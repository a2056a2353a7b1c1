/* Every member of RWM600x.ocx, against an RWM600A with the sample tags. Its device string is the argument. */
#include "check.h"

static const uint8_t tag_it[8] = {0x0D, 0x10, 0xA3, 0x01, 0x00, 0x00, 0x07, 0xE0};
static const uint8_t slix[8] = {0xB2, 0x6A, 0xBD, 0x47, 0x50, 0x01, 0x04, 0xE0};

static tagwire_handle port_properties(const char *device) {
    tagwire_handle h;
    char text[300];
    CHECK(gnetCreate(&h) && !gnetGetPortOpen(h));
    CHECK(gnetPolling(h, 0) == -1 && tagwire_last_status() == TAGWIRE_E_CLOSED);
    CHECK(gnetSetCommPort(h, 200) && gnetGetCommPort(h) == 200 && !gnetSetCommPort(h, 0));
    CHECK(gnetSetSettings(h, "9600,n,8,1") && gnetGetBaudrate(h) == 9600 && !gnetSetSettings(h, "9600,E,7,1"));
    CHECK(gnetSetBaudrate(h, 19200) && gnetGetSettings(h, text, sizeof text) && !strcmp(text, "19200,N,8,1"));
    CHECK(gnetSetDevice(h, device) && gnetGetDevice(h, text, sizeof text) && !strcmp(text, device));
    CHECK(gnetSetPortOpen(h, 1) && gnetSetPortOpen(h, 0) && gnetSetPortOpen(h, 1) && gnetGetPortOpen(h));
    CHECK(!gnetSetDevice(h, "rwm600:sim") && gnetSetMachineId(h, 0) && gnetGetMachineId(h) == 0 && !gnetGetBusy(h));
    return h;
}

static void events(tagwire_handle h) {
    int16_t event, value;
    uint8_t uid[8];
    CHECK(!gnetWaitEvent(h, 0, &event, NULL) && tagwire_last_status() == TAGWIRE_E_TIMEOUT);
    CHECK(isoStockRefresh(h) && gnetPolling(h, 255) == 0);
    CHECK(gnetWaitEvent(h, 30000, &event, &value) && event == TAG_CLEAR);
    CHECK(gnetWaitEvent(h, 30000, &event, &value) && event == TAG_PRESENT && value == 0);
    CHECK(gnetGetCurrentUID(h, uid) && !memcmp(uid, tag_it, 8));
    while (event != GNET_ALOHA) CHECK(gnetWaitEvent(h, 30000, &event, &value));
    CHECK(gnetGetStockCount(h) == 3 && gnetGetStockUID(h, 1, uid) && !memcmp(uid, slix, 8) && !gnetGetStockUID(h, 3, uid));
    CHECK(gnetPower(h, 5));
    while (event != TAG_TIMEUP) CHECK(gnetWaitEvent(h, 30000, &event, NULL));
    CHECK(gnetPower(h, 0) && gnetPower(h, 1) && !gnetPower(h, 65536) && !gnetPower(h, -1));
}

static void settings(tagwire_handle h) {
    char text[64];
    uint8_t data[4];
    int32_t length, response;
    uint32_t serial;
    tagwire_bool level;
    CHECK(gnetPolling(h, 0) > 0 && gnetPolling(h, 256) == -1 && gnetGetLastError(h) == 0xE4);
    CHECK(gnetVersion(h, text, sizeof text) && !strncmp(text, "PGM-T0702", 9) && !gnetVersion(h, text, 4));
    CHECK(isoSetMaskBit(h, 7) && isoGetMaskBit(h) == 7 && !isoSetMaskBit(h, 8));
    CHECK(isoSetAFI(h, 0x30) && isoGetAFI(h) == 0x30 && isoSetAnticollisionParam(h, 4, 0) == 15 && isoGetAFI(h) == 0);
    CHECK(isoSetRequestMethod(h, 1) && isoGetRequestMethod(h) == 1 && isoSetRequestMethod(h, 0) && !isoSetRequestMethod(h, 2));
    CHECK(gnetSetBuzzerEnable(h, 0) && !gnetGetBuzzerEnable(h) && gnetSetBuzzerEnable(h, -1) && gnetGetBuzzerEnable(h) == 1);
    CHECK(gnetEnableAutoMode(h, 0) && !gnetGetEnableAutoMode(h) && gnetSetEnableAutoMode(h, 1) && gnetGetEnableAutoMode(h));
    CHECK(rwm600_class_name(h, text, sizeof text, &length) == 0 && length == 6 && !strcmp(text, "RWM600"));
    CHECK(rwm600_write_registers(h, 0x120, (const uint8_t *)"ab", 2) == 0);
    CHECK(rwm600_read_registers(h, 0x120, 2, data, 4, &length) == 0 && length == 2 && !memcmp(data, "ab", 2));
    CHECK(rwm600_set_output(h, 5, 1) == 0 && rwm600_input(h, 5, &level) == 0 && level == 1);
    CHECK(rwm600_serial_number(h, &serial) == 0 && serial == 0x06000001);
    CHECK(rwm600_query(h, 0x77, NULL, 0, &response, data, 4, &length) == 0 && response == 0x15 && data[0] == 0xEE);
    CHECK(rwm600_set_address(h, 9) == 0 && gnetGetMachineId(h) == 9 && gnetPolling(h, 9) > 0 && rwm600_set_address(h, 0) == 0);
}

static void tags(tagwire_handle h) {
    uint8_t uid[8], data[32], block = 1;
    int16_t dsfid = -1, response;
    tagwire_bool locked = -1;
    INFO_T info;
    CHECK(!isoInventory(h, 0, 0, NULL, uid) && gnetGetLastError(h) == 0xF1);
    CHECK(isoInventory(h, 7, 0x0D, &dsfid, uid) && dsfid == 0 && !memcmp(uid, tag_it, 8) && gnetGetLastError(h) == 0);
    CHECK(isoStayQuiet(h, uid) && !isoInventory(h, 7, 0x0D, NULL, uid) && gnetGetLastError(h) == 0xF0);
    CHECK(isoResetToReady(h, tag_it) && isoSelect(h, tag_it) && !isoSelect(h, NULL));
    CHECK(isoWriteAFI(h, 0xC2) && isoWriteDSFID(h, 0x3E) && isoLockAFI(h) && isoLockDSFID(h) && !isoWriteAFI(h, 1));
    CHECK(isoInventoryEx(h, 0xC0, 0, 0, &dsfid, uid) && dsfid == 0x3E);
    CHECK(isoGetSystemInformation(h, &info) && info.NumOfBlock == 64 && info.BlockSize == 4 && info.AFI == 0xC2);
    CHECK(isoWriteSingleBlock(h, 2, (const uint8_t *)"abcd") && isoLockBlock(h, 2));
    CHECK(isoReadSingleBlock(h, 2, &locked, data) && locked == 1 && !memcmp(data, "abcd", 4));
    CHECK(isoIsBlockLock(h, 3, &locked) && locked == 0 && gnetIsBlockLock(h, 2, &locked) && locked == 1);
    CHECK(!isoWriteSingleBlock(h, 2, data) && gnetGetLastError(h) == 0x12);
    CHECK(!isoWriteSingleBlock(h, 256, data) && !isoLockBlock(h, -1) && !isoReadSingleBlock(h, 0, NULL, NULL));
    CHECK(isoReadMultipleBlock(h, 0, 8, data) == 8 && !memcmp(data, "Tagwire\0abcd", 12) && !isoReadMultipleBlock(h, 0, 9, data));
    CHECK(isoWriteMultipleBlock(h, 4, 2, data) == 0 && gnetGetLastError(h) == 0x01);
    CHECK(iso15693(h, 0x12, 0x20, &block, 1, data, 32) == 5 && !memcmp(data, "\0ire", 4) && !iso15693(h, 0x12, 0x20, &block, 1, data, 4));
    CHECK(iso15693(h, 0x12, 0x2B, (const uint8_t *)1, 0, data, 32) == 14);
    CHECK(isoSelect(h, slix) && !icodeEAS(h, data) && icodeSetEAS(h) && icodeEAS(h, data) && data[0] == 0x2F && data[31] == 0xEF);
    CHECK(gnetQuery(h, 0xA3, NULL, 0, &response, NULL, 0) && response == 0x06 && icodeResetEAS(h) && icodeLockEAS(h));
    CHECK(gnetQuery(h, 0xA5, NULL, 0, &response, data, 32) && response == 0x15 && gnetGetLastError(h) == 0xF0);
    CHECK(gnetReset(h));
}

static void longer_blocks_never_overrun(void) {
    static const uint8_t my_d[8] = {1, 0, 0, 0, 0, 2, 5, 0x60}, fujitsu[8] = {1, 0, 0, 0, 0, 0, 8, 0xE0};
    tagwire_handle h = opened("rwm600:sim");
    uint8_t *four = malloc(4), eight[8];
    CHECK(tagwire_sim_add_tag(h, "6005020000000001", NULL, 0) == 0 && isoSelect(h, my_d));
    CHECK(!isoReadSingleBlock(h, 0, NULL, four) && strstr(last_error(), "tag API"));
    CHECK(tagwire_sim_add_tag(h, "E008000000000001", NULL, 0) == 0 && isoSelect(h, fujitsu));
    CHECK(isoWriteMultipleBlock(h, 1, 2, (const uint8_t *)"12345678") == 2);
    CHECK(isoReadMultipleBlock(h, 1, 2, eight) == 2 && !memcmp(eight, "12345678", 8));
    free(four);
    tagwire_close(h);
}

int main(int argc, char **argv) {
    tagwire_handle h = port_properties(argc > 1 ? argv[1] : "rwm600:sim");
    events(h);
    settings(h);
    tags(h);
    CHECK(tagwire_close(h) == TAGWIRE_OK && gnetPolling(h, 0) == -1 && !isoLockAFI(h));
    longer_blocks_never_overrun();
    puts("ok");
    return 0;
}
