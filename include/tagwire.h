/*
 * Tagwire's C API. Generated from the Rust source by `make generate`; do not edit.
 *
 * Rules for every function:
 * - Handles are thread-safe. A stale handle, a NULL pointer or a number out of range is an error, found before
 *   anything is sent. A pointer may be NULL only where its size is 0 or its description says so.
 * - Nothing is allocated for the caller. Text is UTF-8 and ends in NUL. The calling convention is cdecl.
 * - After a failure, tagwire_last_error() describes it.
 *
 * snake_case functions return TAGWIRE_OK or a negative TAGWIRE_E_*. An output buffer is followed by its size and by
 * a pointer for the length, which may be NULL. A buffer that is too small gives TAGWIRE_E_INVALID_ARGUMENT and the
 * length that is needed; nothing is ever cut short. A tag's `id` is hex, as printed on labels.
 *
 * camelCase functions are the members of RWM600x.ocx, with its results. Their UIDs are 8 bytes in wire order,
 * E0 last, and their blocks are 4 bytes.
 */

#ifndef TAGWIRE_H
#define TAGWIRE_H

#include <stdint.h>

/**
 * OnTagEvent: the field is empty.
 */
#define TAG_CLEAR 0

/**
 * The spelling of TAG_CLEAR in the manual's sample.
 */
#define TAG_CLEAN 0

/**
 * OnTagEvent: a tag entered the field. The value is its DSFID.
 */
#define TAG_PRESENT 1

/**
 * OnTagEvent: a tag left the field.
 */
#define TAG_REMOVED 2

/**
 * OnTagEvent: RF switched itself off.
 */
#define TAG_TIMEUP 3

/**
 * OnAlohaEvent: a reader announced itself. The value is its address.
 */
#define GNET_ALOHA 4

/**
 * PortRemoved: the port went away. Tagwire keeps trying to open it again.
 */
#define GNET_PORT_REMOVED 5

/**
 * The port is open again.
 */
#define GNET_PORT_RESTORED 6

/**
 * Events were dropped because more than 1024 waited. The value is their number, up to 32767.
 */
#define GNET_OVERFLOW 7

/**
 * A port went away.
 */
#define TAGWIRE_LOG_WARNING 2

/**
 * Also retries and reconnections.
 */
#define TAGWIRE_LOG_INFO 3

/**
 * Also every frame with its meaning. Passwords are masked.
 */
#define TAGWIRE_LOG_FRAMES 4

/**
 * A tag entered the field, or was there when the watch began.
 */
#define TAGWIRE_EVENT_ARRIVED 1

/**
 * A tag left the field.
 */
#define TAGWIRE_EVENT_REMOVED 2

/**
 * The reader's RF field went off.
 */
#define TAGWIRE_EVENT_FIELD_OFF 3

/**
 * A reader on the same line announced itself.
 */
#define TAGWIRE_EVENT_READER_FOUND 4

/**
 * The port went away, or the reader stopped answering. The watch keeps trying.
 */
#define TAGWIRE_EVENT_DISCONNECTED 5

/**
 * The reader is back. Tags that came or went meanwhile are reported next.
 */
#define TAGWIRE_EVENT_RECONNECTED 6

/**
 * Events were dropped because they were not taken in time.
 */
#define TAGWIRE_EVENT_OVERFLOW 7

/**
 * An open reader. Handles are above 0 and are never reused.
 */
typedef int32_t tagwire_handle;

/**
 * 1 or 0 as a result. As an argument, anything but 0 is true.
 */
typedef int32_t tagwire_bool;

/**
 * System information, exactly as the reader sends it.
 */
typedef struct INFO_T {
  /**
   * In wire order, E0 last.
   */
  uint8_t UID[8];
  /**
   * The data storage format identifier.
   */
  uint8_t DSFID;
  /**
   * The application family identifier.
   */
  uint8_t AFI;
  /**
   * The number of blocks; one less on firmware that gives a BlockSize of 3, 7, 15 or 31.
   */
  uint8_t NumOfBlock;
  /**
   * The bytes in a block, or one less.
   */
  uint8_t BlockSize;
} INFO_T;

/**
 * TAGWIRE_OK, or one of the negative TAGWIRE_E_* codes.
 */
typedef int32_t tagwire_status;

/**
 * Receives one line, on any thread, while a port is in use: it should be quick, and must not call this library.
 */
typedef void (*tagwire_log_callback)(int32_t level, const char *message, void *user);

/**
 * A serial port of this computer.
 */
typedef struct tagwire_port {
  /**
   * The name to put in a device string.
   */
  char name[256];
  /**
   * The USB adapter's maker and product; empty for other ports.
   */
  char description[256];
  /**
   * The USB vendor id, or -1.
   */
  int32_t vendor_id;
  /**
   * The USB product id, or -1.
   */
  int32_t product_id;
} tagwire_port;

/**
 * What was learned of a reader when it was opened.
 */
typedef struct tagwire_reader_info {
  /**
   * "rwm600", "rt400" or "rr9001".
   */
  char model[32];
  /**
   * The product within the family, such as "RWM600A". Empty with identify=off.
   */
  char product[64];
  /**
   * The firmware version. Empty with identify=off.
   */
  char version[256];
  /**
   * The port, as the device string named it.
   */
  char port[256];
  /**
   * The line's speed.
   */
  int32_t baud;
  /**
   * The address that was opened, or -1 where the protocol has none.
   */
  int32_t address;
} tagwire_reader_info;

/**
 * A tag that a reader has seen.
 */
typedef struct tagwire_tag {
  /**
   * Upper-case hex, as printed on labels.
   */
  char id[128];
  /**
   * The chip that an ISO 15693 tag's UID names; otherwise empty.
   */
  char chip[64];
  /**
   * How often the inventory or the watch saw it.
   */
  int32_t read_count;
} tagwire_tag;

/**
 * What a tag says about itself.
 */
typedef struct tagwire_tag_info {
  /**
   * The chip or its maker; empty if unknown.
   */
  char chip[64];
  /**
   * The bytes of user memory.
   */
  int32_t size;
  /**
   * The bytes in a block; 2 for a Gen2 tag's words.
   */
  int32_t block_size;
  /**
   * The application family identifier, or -1.
   */
  int32_t afi;
  /**
   * The data storage format identifier, or -1.
   */
  int32_t dsfid;
} tagwire_tag_info;

/**
 * Something that happened at a reader.
 */
typedef struct tagwire_event {
  /**
   * When, in milliseconds since 1970-01-01 UTC.
   */
  int64_t time_ms;
  /**
   * One of TAGWIRE_EVENT_*. Later versions may add kinds.
   */
  int32_t kind;
  /**
   * The address of the reader that was found, or -1.
   */
  int32_t address;
  /**
   * How many events an overflow dropped, or 0.
   */
  int32_t count;
  /**
   * The tag that arrived or was removed; otherwise its id is empty.
   */
  struct tagwire_tag tag;
} tagwire_event;

/**
 * Receives each event, on a thread of the library's. `event` is valid until it returns.
 */
typedef void (*tagwire_event_callback)(tagwire_handle handle, const struct tagwire_event *event, void *user);

/**
 * Success.
 */
#define TAGWIRE_OK 0

/**
 * The call was wrong. Nothing was changed.
 */
#define TAGWIRE_E_INVALID_ARGUMENT -1

/**
 * The port does not exist, is no serial port, or refuses connections.
 */
#define TAGWIRE_E_PORT_NOT_FOUND -2

/**
 * Another program or handle holds the port.
 */
#define TAGWIRE_E_PORT_BUSY -3

/**
 * This user may not open the port.
 */
#define TAGWIRE_E_PORT_PERMISSION -4

/**
 * The port went away. The next call tries to open it again.
 */
#define TAGWIRE_E_DISCONNECTED -5

/**
 * The reader did not answer, or no event came.
 */
#define TAGWIRE_E_TIMEOUT -6

/**
 * A write, lock or kill was sent and no usable answer came. It may have happened.
 */
#define TAGWIRE_E_OUTCOME_UNKNOWN -7

/**
 * The answer was damaged or made no sense.
 */
#define TAGWIRE_E_BAD_REPLY -8

/**
 * The reader answered, but the tag did not.
 */
#define TAGWIRE_E_NO_TAG -9

/**
 * The reader refused the command; see tagwire_last_code().
 */
#define TAGWIRE_E_READER_REFUSED -10

/**
 * The tag refused the command; see tagwire_last_code().
 */
#define TAGWIRE_E_TAG_REFUSED -11

/**
 * This reader or this kind of tag cannot do that.
 */
#define TAGWIRE_E_UNSUPPORTED -12

/**
 * A write was acknowledged, but reading back gave other data.
 */
#define TAGWIRE_E_VERIFICATION_FAILED -13

/**
 * The handle, or its watch, is closed.
 */
#define TAGWIRE_E_CLOSED -14

/**
 * A wait was interrupted. Only the other language bindings cause this.
 */
#define TAGWIRE_E_INTERRUPTED -15

/**
 * A file or a tag's memory does not hold what it should.
 */
#define TAGWIRE_E_BAD_CONTENT -16

/**
 * A file could not be read or written.
 */
#define TAGWIRE_E_FILE -17

/**
 * The system ran out of a resource, or Tagwire has a bug.
 */
#define TAGWIRE_E_INTERNAL -18

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The code of this handle's last command, from the manual's Annex A; 0 if it succeeded. A silent reader gives F0h,
 * a wrong argument E4h, a damaged reply E7h, and any other failure EFh.
 */
int16_t gnetGetLastError(tagwire_handle h);

/**
 * Whether a camelCase command is in progress on another thread.
 */
tagwire_bool gnetGetBusy(tagwire_handle h);

/**
 * Takes the reader's next event, waiting at most `timeout_ms`, or without a limit for -1. Returns 0 if none came or
 * the port was closed. `event` receives a TAG_* or GNET_* constant; `value` may be NULL.
 */
tagwire_bool gnetWaitEvent(tagwire_handle h, int32_t timeout_ms, int16_t *event, int16_t *value);

/**
 * Copies the UID of the event that gnetWaitEvent() took last into `uid` (8 bytes): zeros for an event without one.
 */
tagwire_bool gnetGetCurrentUID(tagwire_handle h, uint8_t *uid);

/**
 * Makes a handle whose port is closed, like a control that was just put on a form. Release it with tagwire_close().
 * Handles from tagwire_open() work with every camelCase function too.
 */
tagwire_bool gnetCreate(tagwire_handle *h);

/**
 * The number of the COM port, or -1.
 */
int16_t gnetGetCommPort(tagwire_handle h);

/**
 * Chooses COM1 and up while the port is closed, and clears Device. On Linux, 1 is /dev/ttyS0.
 */
tagwire_bool gnetSetCommPort(tagwire_handle h, int16_t port);

/**
 * Copies the device string, which is empty when CommPort is in use, into `text` of `size` bytes.
 */
tagwire_bool gnetGetDevice(tagwire_handle h, char *text, int32_t size);

/**
 * Chooses any device string in place of CommPort and Baudrate, while the port is closed.
 */
tagwire_bool gnetSetDevice(tagwire_handle h, const char *device);

/**
 * Whether the port is open.
 */
tagwire_bool gnetGetPortOpen(tagwire_handle h);

/**
 * Opens or closes the port; the handle stays. With CommPort, opening sends nothing.
 */
tagwire_bool gnetSetPortOpen(tagwire_handle h, tagwire_bool on);

/**
 * The line's speed, or -1.
 */
int32_t gnetGetBaudrate(tagwire_handle h);

/**
 * Sets the speed for CommPort. An open port is opened again at the new speed.
 */
tagwire_bool gnetSetBaudrate(tagwire_handle h, int32_t baud);

/**
 * Copies the line's settings, such as "19200,N,8,1", into `text`; 16 bytes are always enough.
 */
tagwire_bool gnetGetSettings(tagwire_handle h, char *text, int32_t size);

/**
 * Sets the speed from text such as "19200,N,8,1". The readers know no other format than N,8,1.
 */
tagwire_bool gnetSetSettings(tagwire_handle h, const char *settings);

/**
 * The address that commands go to, or -1.
 */
int16_t gnetGetMachineId(tagwire_handle h);

/**
 * Chooses the address, 0 to 254, that commands go to. Nothing is sent.
 */
tagwire_bool gnetSetMachineId(tagwire_handle h, int16_t address);

/**
 * Polls the reader at `address`, which becomes the current one, and returns its event bits, or -1.
 * Address 255 asks every reader for an Aloha event instead, and returns 0.
 */
int16_t gnetPolling(tagwire_handle h, int16_t address);

/**
 * Copies the firmware version into `text` of `size` bytes; 512 are always enough.
 */
tagwire_bool gnetVersion(tagwire_handle h, char *text, int32_t size);

/**
 * Restarts the reader.
 */
tagwire_bool gnetReset(tagwire_handle h);

/**
 * Sends any query, and returns 1 if any reply came: `response` is then 06h for ACK or 15h for NAK. The reply's data
 * goes to `reply` of `reply_size` bytes, or nowhere if that is 0. rwm600_query() also gives its length.
 */
tagwire_bool gnetQuery(tagwire_handle h,
                       int16_t code,
                       const uint8_t *param,
                       int16_t param_size,
                       int16_t *response,
                       uint8_t *reply,
                       int16_t reply_size);

/**
 * Switches auto mode, in which the reader scans by itself and sends tag events.
 */
tagwire_bool gnetEnableAutoMode(tagwire_handle h, tagwire_bool on);

/**
 * The same as gnetEnableAutoMode(), under the name that the rule for properties gives.
 */
tagwire_bool gnetSetEnableAutoMode(tagwire_handle h, tagwire_bool on);

/**
 * Whether auto mode is on. A failure gives 0 too, and sets gnetGetLastError().
 */
tagwire_bool gnetGetEnableAutoMode(tagwire_handle h);

/**
 * Switches the RF field: 0 off, 1 on, 2 to 65535 on and off again after that many milliseconds.
 */
tagwire_bool gnetPower(tagwire_handle h, int32_t mode);

/**
 * Makes the reader send TAG_CLEAR and then TAG_PRESENT for every tag in the field.
 */
tagwire_bool isoStockRefresh(tagwire_handle h);

/**
 * How many UIDs are in the RWM600A's stock, or -1.
 */
int16_t gnetGetStockCount(tagwire_handle h);

/**
 * Copies the UID at `index`, 0 to 47, of the RWM600A's stock into `uid` (8 bytes). An empty place is a failure.
 */
tagwire_bool gnetGetStockUID(tagwire_handle h, int16_t index, uint8_t *uid);

/**
 * Stores the anti-collision mask length, 0 to 5, and the AFI filter. Returns the largest mask value, or -1.
 */
int16_t isoSetAnticollisionParam(tagwire_handle h, int16_t mask_length, int16_t afi);

/**
 * The anti-collision mask length, or -1.
 */
int16_t isoGetMaskBit(tagwire_handle h);

/**
 * Stores the anti-collision mask length: 1 is fastest, 7 suits many tags.
 */
tagwire_bool isoSetMaskBit(tagwire_handle h, int16_t bits);

/**
 * The AFI by which the reader filters tags, or -1.
 */
int16_t isoGetAFI(tagwire_handle h);

/**
 * Stores the AFI by which the reader filters tags; 0 lets all through.
 */
tagwire_bool isoSetAFI(tagwire_handle h, int16_t afi);

/**
 * The request mode: 0 select, 1 address, or -1.
 */
int16_t isoGetRequestMethod(tagwire_handle h);

/**
 * Stores the request mode: 0 select, 1 address.
 */
tagwire_bool isoSetRequestMethod(tagwire_handle h, int16_t mode);

/**
 * Whether the buzzer is enabled. A failure gives 0 too, and sets gnetGetLastError().
 */
tagwire_bool gnetGetBuzzerEnable(tagwire_handle h);

/**
 * Stores whether the buzzer is enabled.
 */
tagwire_bool gnetSetBuzzerEnable(tagwire_handle h, tagwire_bool on);

/**
 * Asks for one tag whose lowest `mask_length` UID bits (0 to 8) are `mask_value`, and ends auto mode.
 * `uid` receives 8 bytes; `dsfid` may be NULL.
 */
tagwire_bool isoInventory(tagwire_handle h, int16_t mask_length, int16_t mask_value, int16_t *dsfid, uint8_t *uid);

/**
 * Like isoInventory(), for tags whose AFI matches: 00h matches all, X0h a family, anything else only itself.
 */
tagwire_bool isoInventoryEx(tagwire_handle h,
                            int16_t afi,
                            int16_t mask_length,
                            int16_t mask_value,
                            int16_t *dsfid,
                            uint8_t *uid);

/**
 * Returns the tag with this `uid` (8 bytes) to the ready state.
 */
tagwire_bool isoResetToReady(tagwire_handle h, const uint8_t *uid);

/**
 * Keeps the tag with this `uid` (8 bytes) out of inventories.
 */
tagwire_bool isoStayQuiet(tagwire_handle h, const uint8_t *uid);

/**
 * Selects the tag with this `uid` (8 bytes), on which the block commands act.
 */
tagwire_bool isoSelect(tagwire_handle h, const uint8_t *uid);

/**
 * Reads the selected tag's system information.
 */
tagwire_bool isoGetSystemInformation(tagwire_handle h, struct INFO_T *info);

/**
 * Reads one block of the selected tag into `data` (4 bytes). `locked` may be NULL. A longer block is a failure.
 */
tagwire_bool isoReadSingleBlock(tagwire_handle h, int16_t block, tagwire_bool *locked, uint8_t *data);

/**
 * Writes `data` (4 bytes) to one block of the selected tag.
 */
tagwire_bool isoWriteSingleBlock(tagwire_handle h, int16_t block, const uint8_t *data);

/**
 * Locks one block of the selected tag, for good.
 */
tagwire_bool isoLockBlock(tagwire_handle h, int16_t block);

/**
 * Reads `count` blocks, 1 to 8, into `data` (4 bytes each). Returns how many were read, or 0 for a failure.
 */
int16_t isoReadMultipleBlock(tagwire_handle h, int16_t block, int16_t count, uint8_t *data);

/**
 * Writes `count` blocks, 1 to 8, from `data` (4 bytes each). Returns `count`, or 0 for a failure.
 * Most chips lack this command.
 */
int16_t isoWriteMultipleBlock(tagwire_handle h, int16_t block, int16_t count, const uint8_t *data);

/**
 * Writes the selected tag's AFI.
 */
tagwire_bool isoWriteAFI(tagwire_handle h, int16_t afi);

/**
 * Locks the selected tag's AFI, for good.
 */
tagwire_bool isoLockAFI(tagwire_handle h);

/**
 * Writes the selected tag's DSFID.
 */
tagwire_bool isoWriteDSFID(tagwire_handle h, int16_t dsfid);

/**
 * Locks the selected tag's DSFID, for good.
 */
tagwire_bool isoLockDSFID(tagwire_handle h);

/**
 * Asks whether one block of the selected tag is locked.
 */
tagwire_bool isoIsBlockLock(tagwire_handle h, int16_t block, tagwire_bool *locked);

/**
 * The same as isoIsBlockLock(), which the manual also spells IsBlockLock.
 */
tagwire_bool gnetIsBlockLock(tagwire_handle h, int16_t block, tagwire_bool *locked);

/**
 * Sends any ISO 15693 request, and ends auto mode. The response goes to `reply` of `reply_size` bytes; 255 are
 * always enough. Returns its length, or 0 for a failure.
 */
int16_t iso15693(tagwire_handle h,
                 int16_t flags,
                 int16_t command,
                 const uint8_t *param,
                 int16_t param_size,
                 uint8_t *reply,
                 int16_t reply_size);

/**
 * Sets the selected ICODE tag's EAS bit.
 */
tagwire_bool icodeSetEAS(tagwire_handle h);

/**
 * Clears the selected ICODE tag's EAS bit.
 */
tagwire_bool icodeResetEAS(tagwire_handle h);

/**
 * Locks the selected ICODE tag's EAS bit, for good.
 */
tagwire_bool icodeLockEAS(tagwire_handle h);

/**
 * Returns 1 and the EAS sequence in `sequence` (32 bytes) if the tag's EAS bit is set; 0, with F0h, if it is not.
 */
tagwire_bool icodeEAS(tagwire_handle h, uint8_t *sequence);

/**
 * Sends the log of all readers to `callback`, up to `level`, one of TAGWIRE_LOG_*. NULL ends that.
 */
tagwire_status tagwire_set_log_callback(int32_t level, tagwire_log_callback callback, void *user);

/**
 * This library's version, such as "1.0.0". The text is never freed.
 */
const char *tagwire_version(void);

/**
 * Lists the serial ports into `ports`, which has room for `size` of them. It opens none.
 */
tagwire_status tagwire_ports(struct tagwire_port *ports, int32_t size, int32_t *count);

/**
 * Opens the reader that a device string names, such as "rwm600:COM3", "rt400:tcp://localhost:4001" or
 * "rr9001:sim". On failure `*handle` is 0.
 */
tagwire_status tagwire_open(const char *device, tagwire_handle *handle);

/**
 * Ends the watch and every call in progress on this handle, and releases the port. No callback runs afterwards.
 * It may be called from the event callback.
 */
tagwire_status tagwire_close(tagwire_handle handle);

/**
 * Describes the reader. Nothing is sent.
 */
tagwire_status tagwire_info(tagwire_handle handle, struct tagwire_reader_info *info);

/**
 * Sends any query. `response` receives 06h for ACK or 15h for NAK, and `reply` its data; 255 bytes are always enough.
 */
tagwire_status rwm600_query(tagwire_handle handle,
                            int32_t code,
                            const uint8_t *data,
                            int32_t length,
                            int32_t *response,
                            uint8_t *reply,
                            int32_t reply_size,
                            int32_t *reply_length);

/**
 * Asks every reader on the line to announce itself, and lists the addresses heard within `window_ms` into
 * `addresses`; 256 bytes are always enough.
 */
tagwire_status rwm600_aloha(tagwire_handle handle, int32_t window_ms, uint8_t *addresses, int32_t size, int32_t *count);

/**
 * Stores a new address, 0 to 254, in the reader. The handle follows it.
 */
tagwire_status rwm600_set_address(tagwire_handle handle, int32_t address);

/**
 * Reads the name of the reader's product class; 512 bytes are always enough.
 */
tagwire_status rwm600_class_name(tagwire_handle handle, char *text, int32_t size, int32_t *length);

/**
 * Reads `count` registers, 1 to 255, into `data`.
 */
tagwire_status rwm600_read_registers(tagwire_handle handle,
                                     int32_t first,
                                     int32_t count,
                                     uint8_t *data,
                                     int32_t data_size,
                                     int32_t *data_length);

/**
 * Writes `length` registers, 1 to 253.
 */
tagwire_status rwm600_write_registers(tagwire_handle handle, int32_t first, const uint8_t *data, int32_t length);

/**
 * Sets a pin: 4 is the buzzer, 5 to 7 the green, red and orange lights, 10 and 11 the outputs.
 */
tagwire_status rwm600_set_output(tagwire_handle handle, int32_t pin, tagwire_bool level);

/**
 * Reads a pin.
 */
tagwire_status rwm600_input(tagwire_handle handle, int32_t pin, tagwire_bool *level);

/**
 * Reads the reader's serial number.
 */
tagwire_status rwm600_serial_number(tagwire_handle handle, uint32_t *serial);

/**
 * Puts a new tag in the simulated field. Its memory starts with the `length` bytes of `memory`.
 */
tagwire_status tagwire_sim_add_tag(tagwire_handle handle, const char *id, const uint8_t *memory, int32_t length);

/**
 * Puts the tag from an image file in the simulated field. `id` receives its id; 128 bytes are always enough.
 */
tagwire_status tagwire_sim_add_image(tagwire_handle handle,
                                     const char *path,
                                     char *id,
                                     int32_t id_size,
                                     int32_t *id_length);

/**
 * Takes a tag out of the simulated field. It keeps its memory.
 */
tagwire_status tagwire_sim_remove_tag(tagwire_handle handle, const char *id);

/**
 * Brings a tag back into the simulated field.
 */
tagwire_status tagwire_sim_return_tag(tagwire_handle handle, const char *id);

/**
 * Makes each byte take as long as it would on the wire, or no time.
 */
tagwire_status tagwire_sim_set_paced(tagwire_handle handle, tagwire_bool paced);

/**
 * Starts the random numbers behind the faults afresh.
 */
tagwire_status tagwire_sim_set_seed(tagwire_handle handle, uint64_t seed);

/**
 * Makes a fault strike each exchange with the probability `rate`, 0 to 1. The faults are "noise", "flip", "lose",
 * "split", "late", "missing", "deaf", "echo", "unplug", "power_cycle" and "tag_leaves".
 */
tagwire_status tagwire_sim_set_fault_rate(tagwire_handle handle, const char *fault, double rate);

/**
 * Makes a fault strike once, after `after` more exchanges; for "tag_leaves", after that many blocks or words written.
 */
tagwire_status tagwire_sim_inject(tagwire_handle handle, const char *fault, int32_t after);

/**
 * Pulls the simulated cable, or plugs it in again.
 */
tagwire_status tagwire_sim_set_plugged(tagwire_handle handle, tagwire_bool plugged);

/**
 * Switches the simulated reader off or on behind an adapter that stays up.
 */
tagwire_status tagwire_sim_set_powered(tagwire_handle handle, tagwire_bool powered);

/**
 * Describes this thread's last failure. Works like snprintf: it writes at most `size` bytes, the NUL included, and
 * returns the length of the whole message. `text` may be NULL.
 */
int32_t tagwire_last_error(char *text, int32_t size);

/**
 * The status of this thread's last failure, also of a camelCase function; TAGWIRE_OK if there has been none.
 */
tagwire_status tagwire_last_status(void);

/**
 * The reader's or the tag's own code for this thread's last failure, or -1 if it has none.
 */
int32_t tagwire_last_code(void);

/**
 * Lists the tags in the field into `tags`, which has room for `size` of them, sorted by id.
 * An RT400 listens for `window_ms`; 0 means 300.
 */
tagwire_status tagwire_inventory(tagwire_handle handle,
                                 int32_t window_ms,
                                 struct tagwire_tag *tags,
                                 int32_t size,
                                 int32_t *count);

/**
 * Asks a tag for its chip and the size of its memory.
 */
tagwire_status tagwire_read_info(tagwire_handle handle, const char *id, struct tagwire_tag_info *info);

/**
 * Reads `length` bytes of user memory from `offset` on, or all the rest for -1, into `data` of `data_size` bytes.
 * An ISO 15693 tag has at most 8192 bytes.
 */
tagwire_status tagwire_read(tagwire_handle handle,
                            const char *id,
                            int32_t offset,
                            int32_t length,
                            uint8_t *data,
                            int32_t data_size,
                            int32_t *data_length);

/**
 * Writes `length` bytes of user memory at any offset, and reads them back. `written`, which may be NULL, receives
 * how many bytes are known to be on the tag, also after a failure. Gen2 tags with the same EPC cannot be told apart.
 */
tagwire_status tagwire_write(tagwire_handle handle,
                             const char *id,
                             int32_t offset,
                             const uint8_t *data,
                             int32_t length,
                             int32_t *written);

/**
 * Lists an ISO 15693 tag's locked blocks into `blocks`, which has room for `size` numbers; 256 is always enough.
 */
tagwire_status tagwire_locked_blocks(tagwire_handle handle,
                                     const char *id,
                                     int32_t *blocks,
                                     int32_t size,
                                     int32_t *count);

/**
 * Locks the `count` blocks in `blocks` on an ISO 15693 tag, for good.
 */
tagwire_status tagwire_lock_blocks(tagwire_handle handle, const char *id, const int32_t *blocks, int32_t count);

/**
 * Writes an ISO 15693 tag's application family identifier, 0 to 255.
 */
tagwire_status tagwire_write_afi(tagwire_handle handle, const char *id, int32_t afi);

/**
 * Locks an ISO 15693 tag's AFI, for good.
 */
tagwire_status tagwire_lock_afi(tagwire_handle handle, const char *id);

/**
 * Writes an ISO 15693 tag's data storage format identifier, 0 to 255.
 */
tagwire_status tagwire_write_dsfid(tagwire_handle handle, const char *id, int32_t dsfid);

/**
 * Locks an ISO 15693 tag's DSFID, for good.
 */
tagwire_status tagwire_lock_dsfid(tagwire_handle handle, const char *id);

/**
 * Reads an ICODE tag's EAS (anti-theft) bit.
 */
tagwire_status tagwire_read_eas(tagwire_handle handle, const char *id, tagwire_bool *on);

/**
 * Sets or clears an ICODE tag's EAS bit.
 */
tagwire_status tagwire_write_eas(tagwire_handle handle, const char *id, tagwire_bool on);

/**
 * Locks an ICODE tag's EAS bit as it is, for good.
 */
tagwire_status tagwire_lock_eas(tagwire_handle handle, const char *id);

/**
 * Starts to follow the field. Tags that are there already arrive first. Where the reader reports no removals, a tag
 * is removed after `absence_ms` of silence; 0 means 1000.
 */
tagwire_status tagwire_watch(tagwire_handle handle, int32_t absence_ms);

/**
 * Stops the watch, if there is one, and removes its callback. It may be called from the callback.
 */
tagwire_status tagwire_unwatch(tagwire_handle handle);

/**
 * Takes the watch's next event, waiting at most `timeout_ms`, or without a limit for -1.
 * Gives TAGWIRE_E_TIMEOUT if none came, and TAGWIRE_E_CLOSED once the watch is stopped.
 */
tagwire_status tagwire_next_event(tagwire_handle handle, int32_t timeout_ms, struct tagwire_event *event);

/**
 * Lists the tags that the watch sees now into `tags`, which has room for `size` of them.
 */
tagwire_status tagwire_watch_tags(tagwire_handle handle, struct tagwire_tag *tags, int32_t size, int32_t *count);

/**
 * Hands the watch's events to `callback`, one at a time, starting with those that wait; NULL removes it. The
 * callback may call any function. When this returns, an earlier callback is not running and never will again.
 */
tagwire_status tagwire_set_event_callback(tagwire_handle handle, tagwire_event_callback callback, void *user);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* TAGWIRE_H */
