using System;
using System.Linq;
using System.Text;
using static Tagwire.Interop;

namespace Tagwire
{
    /// <summary>An RWM600, RWM600A or PCR360. Block commands act on the selected tag and on blocks of 4 bytes; <see cref="Tagwire.Tag"/> has neither limit. UIDs are hex, as printed on labels.</summary>
    public sealed unsafe class Rwm600 : Reader
    {
        internal Rwm600(ReaderHandle handle, ReaderInfo info) : base(handle, info) { }

        void Run(int succeeded) => Handle.Check(succeeded != 0 ? Native.TAGWIRE_OK : Native.tagwire_last_status());

        int Number(short value) { Run(value >= 0 ? 1 : 0); return value; }

        bool Switch(int on) { Run(on != 0 || Native.gnetGetLastError(H) == 0 ? 1 : 0); return on != 0; }

        static string Printed(byte* wire) => Hex(Copy(wire, 8).Reverse().ToArray());

        static byte[] Wire(string uid)
        {
            // An EPC of 8 bytes is written like a UID, so its parser takes every spelling that ids have.
            string hex = new Epc(uid).Hex;
            if (hex.Length != 16) throw new InvalidArgumentException($"a UID has 8 bytes, but {uid} has not");
            return Enumerable.Range(0, 8).Select(i => Convert.ToByte(hex.Substring(14 - 2 * i, 2), 16)).ToArray();
        }

        static byte[] Blocks(byte[] data, int count)
        {
            if (NotNull(data).Length != 4 * count) throw new InvalidArgumentException($"{data.Length} bytes do not make {count} blocks of 4");
            return data;
        }

        /// <summary>The address that commands go to. Every reader answers 0.</summary>
        public int Address => Number(Native.gnetGetMachineId(H));
        /// <summary>Speaks to another reader on the line from now on. Nothing is sent.</summary>
        public void UseAddress(int address) => Run(Native.gnetSetMachineId(H, Short(address)));
        /// <summary>Stores a new address in the reader; this object follows it.</summary>
        public void SetAddress(int address) => Handle.Check(Native.rwm600_set_address(H, address));
        /// <summary>Polls the reader, and returns its event bits.</summary>
        public int Poll() => Number(Native.gnetPolling(H, (short)Address));
        /// <summary>Asks every reader on the line to announce itself, and returns the addresses heard within <paramref name="window"/>.</summary>
        public byte[] Aloha(TimeSpan window) => Bytes(256, (found, size, count) => Native.rwm600_aloha(H, Milliseconds(window, -1), found, size, count), Handle);

        /// <summary>Sends any query.</summary>
        public Response Query(int code, params byte[] data)
        {
            int status, length;
            byte* reply = stackalloc byte[255];
            fixed (byte* bytes = NotNull(data)) Handle.Check(Native.rwm600_query(H, code, bytes, data.Length, &status, reply, 255, &length));
            return new Response(status, Copy(reply, length));
        }

        /// <summary>The firmware version.</summary>
        public string Version() { byte* text = stackalloc byte[512]; Run(Native.gnetVersion(H, text, 512)); return Text(text); }
        /// <summary>The name of the reader's product class.</summary>
        public string ClassName() => Encoding.UTF8.GetString(Bytes(512, (text, size, length) => Native.rwm600_class_name(H, text, size, length), Handle));
        /// <summary>The reader's serial number.</summary>
        public uint SerialNumber() { uint serial; Handle.Check(Native.rwm600_serial_number(H, &serial)); return serial; }
        /// <summary>Restarts the reader.</summary>
        public void Reset() => Run(Native.gnetReset(H));
        /// <summary>Reads the reader's registers.</summary>
        public byte[] ReadRegisters(int first, int count) => Bytes(255, (data, size, length) => Native.rwm600_read_registers(H, first, count, data, size, length), Handle);
        /// <summary>Writes the reader's registers.</summary>
        public void WriteRegisters(int first, byte[] data) { fixed (byte* bytes = NotNull(data)) Handle.Check(Native.rwm600_write_registers(H, first, bytes, data.Length)); }
        /// <summary>Sets a pin: 4 is the buzzer, 5 to 7 the lights, 10 and 11 the outputs.</summary>
        public void SetOutput(int pin, bool level) => Handle.Check(Native.rwm600_set_output(H, pin, level ? 1 : 0));
        /// <summary>Reads a pin.</summary>
        public bool Input(int pin) { int level; Handle.Check(Native.rwm600_input(H, pin, &level)); return level != 0; }

        /// <summary>Whether the reader scans by itself and reports tags.</summary>
        public bool AutoMode() => Switch(Native.gnetGetEnableAutoMode(H));
        /// <summary>Switches auto mode.</summary>
        public void SetAutoMode(bool on) => Run(Native.gnetEnableAutoMode(H, on ? 1 : 0));
        /// <summary>Switches the RF field.</summary>
        public void SetRf(bool on) => Run(Native.gnetPower(H, on ? 1 : 0));
        /// <summary>Switches the RF field on, and off again after 2 ms to 65 s.</summary>
        public void SetRfOffAfter(TimeSpan delay) => Run(Native.gnetPower(H, Math.Max(2, Milliseconds(delay, int.MaxValue))));
        /// <summary>The anti-collision mask length.</summary>
        public int MaskBits() => Number(Native.isoGetMaskBit(H));
        /// <summary>Stores the anti-collision mask length: 1 is fastest, 7 suits many tags.</summary>
        public void SetMaskBits(int bits) => Run(Native.isoSetMaskBit(H, Short(bits)));
        /// <summary>The older form of the anti-collision setting. Returns the largest mask value.</summary>
        public int SetAnticollision(int maskLength, int afi) => Number(Native.isoSetAnticollisionParam(H, Short(maskLength), Short(afi)));
        /// <summary>The AFI by which the reader filters tags.</summary>
        public int Afi() => Number(Native.isoGetAFI(H));
        /// <summary>Stores the AFI by which the reader filters tags; 0 lets all through.</summary>
        public void SetAfi(int afi) => Run(Native.isoSetAFI(H, Short(afi)));
        /// <summary>How the reader names the tag in its requests.</summary>
        public RequestMode RequestMode() => (RequestMode)Number(Native.isoGetRequestMethod(H));
        /// <summary>Stores how the reader names the tag in its requests.</summary>
        public void SetRequestMode(RequestMode mode) => Run(Native.isoSetRequestMethod(H, Short((int)mode)));
        /// <summary>Whether the buzzer is enabled.</summary>
        public bool Buzzer() => Switch(Native.gnetGetBuzzerEnable(H));
        /// <summary>Stores whether the buzzer is enabled.</summary>
        public void SetBuzzer(bool on) => Run(Native.gnetSetBuzzerEnable(H, on ? 1 : 0));
        /// <summary>Makes the reader report every tag in the field again.</summary>
        public void RefreshStock() => Run(Native.isoStockRefresh(H));
        /// <summary>How many UIDs are in the RWM600A's stock.</summary>
        public int StockCount() => Number(Native.gnetGetStockCount(H));

        /// <summary>The UID at <paramref name="index"/> in the RWM600A's stock; null for an empty place.</summary>
        public string StockUid(int index)
        {
            byte* uid = stackalloc byte[8];
            return Found(Native.gnetGetStockUID(H, Short(index), uid)) ? Printed(uid) : null;
        }

        bool Found(int succeeded)
        {
            if (succeeded != 0 || Native.tagwire_last_status() != Native.TAGWIRE_E_NO_TAG) Run(succeeded);
            return succeeded != 0;
        }

        /// <summary>Asks for one tag whose lowest UID bits match, and whose AFI matches if one is given. This ends auto mode.</summary>
        public Sighting InventoryOne(int maskLength = 0, int maskValue = 0, int? afi = null)
        {
            short dsfid, length = Short(maskLength), value = Short(maskValue);
            byte* uid = stackalloc byte[8];
            Run(afi == null ? Native.isoInventory(H, length, value, &dsfid, uid) : Native.isoInventoryEx(H, Short(afi.Value), length, value, &dsfid, uid));
            return new Sighting(Printed(uid), dsfid);
        }

        /// <summary>Returns a quiet or selected tag to the ready state.</summary>
        public void ResetToReady(string uid) { fixed (byte* wire = Wire(uid)) Run(Native.isoResetToReady(H, wire)); }
        /// <summary>Keeps a tag out of inventories.</summary>
        public void StayQuiet(string uid) { fixed (byte* wire = Wire(uid)) Run(Native.isoStayQuiet(H, wire)); }
        /// <summary>Selects the tag on which the block commands act.</summary>
        public void Select(string uid) { fixed (byte* wire = Wire(uid)) Run(Native.isoSelect(H, wire)); }

        /// <summary>The selected tag's system information.</summary>
        public SystemInfo SystemInfo() { tagwire_system_info info; Handle.Check(Native.rwm600_system_info(H, &info)); return new SystemInfo(&info); }

        /// <summary>Reads one block of the selected tag.</summary>
        public Block ReadBlock(int block)
        {
            int locked;
            byte* data = stackalloc byte[4];
            Run(Native.isoReadSingleBlock(H, Short(block), &locked, data));
            return new Block(Copy(data, 4), locked != 0);
        }

        /// <summary>Reads 1 to 8 blocks of the selected tag.</summary>
        public byte[] ReadBlocks(int block, int count)
        {
            byte* data = stackalloc byte[32];
            int read = Native.isoReadMultipleBlock(H, Short(block), Short(count), data);
            Run(read);
            return Copy(data, 4 * read);
        }

        /// <summary>Writes one block of the selected tag.</summary>
        public void WriteBlock(int block, byte[] data) { fixed (byte* bytes = Blocks(data, 1)) Run(Native.isoWriteSingleBlock(H, Short(block), bytes)); }
        /// <summary>Writes 1 to 8 blocks of the selected tag. Most chips lack this command.</summary>
        public void WriteBlocks(int block, int count, byte[] data) { fixed (byte* bytes = Blocks(data, Short(count))) Run(Native.isoWriteMultipleBlock(H, Short(block), (short)count, bytes)); }
        /// <summary>Locks one block of the selected tag. This cannot be undone.</summary>
        public void LockBlock(int block) => Run(Native.isoLockBlock(H, Short(block)));
        /// <summary>Whether one block of the selected tag is locked.</summary>
        public bool IsBlockLocked(int block) { int locked; Run(Native.isoIsBlockLock(H, Short(block), &locked)); return locked != 0; }
        /// <summary>Writes the selected tag's AFI.</summary>
        public void WriteAfi(int afi) => Run(Native.isoWriteAFI(H, Short(afi)));
        /// <summary>Locks the selected tag's AFI. This cannot be undone.</summary>
        public void LockAfi() => Run(Native.isoLockAFI(H));
        /// <summary>Writes the selected tag's DSFID.</summary>
        public void WriteDsfid(int dsfid) => Run(Native.isoWriteDSFID(H, Short(dsfid)));
        /// <summary>Locks the selected tag's DSFID. This cannot be undone.</summary>
        public void LockDsfid() => Run(Native.isoLockDSFID(H));
        /// <summary>Sets the selected ICODE tag's EAS bit.</summary>
        public void SetEas() => Run(Native.icodeSetEAS(H));
        /// <summary>Clears the selected ICODE tag's EAS bit.</summary>
        public void ResetEas() => Run(Native.icodeResetEAS(H));
        /// <summary>Locks the selected ICODE tag's EAS bit. This cannot be undone.</summary>
        public void LockEas() => Run(Native.icodeLockEAS(H));
        /// <summary>The EAS sequence if the tag's EAS bit is set; otherwise null.</summary>
        public byte[] EasAlarm() { byte* sequence = stackalloc byte[32]; return Found(Native.icodeEAS(H, sequence)) ? Copy(sequence, 32) : null; }

        /// <summary>Sends any ISO 15693 request and returns the tag's response. This ends auto mode.</summary>
        public byte[] Iso15693(int flags, int command, params byte[] parameters)
        {
            int length;
            byte* reply = stackalloc byte[255];
            fixed (byte* bytes = NotNull(parameters)) length = Native.iso15693(H, Short(flags), Short(command), bytes, Short(parameters.Length), reply, 255);
            Switch(length);
            return Copy(reply, length);
        }
    }
}
