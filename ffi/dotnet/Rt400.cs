using System;
using static Tagwire.Interop;

namespace Tagwire
{
    /// <summary>An RT400. A <c>uii</c> is a tag's PC word and EPC. The commands that end in "Any" act on whichever tag answers, and return its UII.</summary>
    public sealed unsafe class Rt400 : Reader
    {
        internal Rt400(ReaderHandle handle, ReaderInfo info) : base(handle, info) { }

        static int Words(byte[] data)
        {
            if (NotNull(data).Length % 2 != 0) throw new InvalidArgumentException($"tags are written in words of 2 bytes, but the data has {data.Length}");
            return data.Length / 2;
        }

        byte[] Uii(Fill fill) => Bytes(64, fill, Handle);

        /// <summary>Sends any command that has one reply.</summary>
        public Response Query(int code, params byte[] data)
        {
            int status, length;
            byte* reply = stackalloc byte[512];
            fixed (byte* bytes = NotNull(data)) Handle.Check(Native.rlm_query(H, code, bytes, data.Length, &status, reply, 512, &length));
            return new Response(status, Copy(reply, length));
        }

        /// <summary>Checks that the module answers.</summary>
        public void Status() => Handle.Check(Native.rlm_get_status(H));
        /// <summary>The RF output power, in dBm.</summary>
        public int Power() { int dbm; Handle.Check(Native.rlm_get_power(H, &dbm)); return dbm; }
        /// <summary>Sets the RF output power: 5 to 30 dBm.</summary>
        public void SetPower(int dbm) => Handle.Check(Native.rlm_set_power(H, dbm));
        /// <summary>The frequency plan, as the module reads it back.</summary>
        public FrequencyPlan Frequency() { rlm_frequency_plan plan; Handle.Check(Native.rlm_get_fre(H, &plan)); return new FrequencyPlan(plan); }

        /// <summary>Sets the frequency plan: a region alone, or channels within 840 to 960 MHz. What is legal depends on the country.</summary>
        public void SetFrequency(Region region, int startKhz = 0, int channels = 0, int spacingKhz = 0, Hopping hopping = Hopping.Random)
        {
            var plan = new rlm_frequency_plan { mode = (int)region, start_khz = startKhz, channels = channels, spacing_khz = spacingKhz, hopping = (int)hopping };
            Handle.Check(Native.rlm_set_fre(H, &plan));
        }

        /// <summary>The module's firmware version, and its serial number.</summary>
        public Version Version(out byte[] serial)
        {
            rlm_version version;
            Handle.Check(Native.rlm_get_version(H, &version));
            serial = Copy(version.serial, 6);
            return new Version(version.firmware[0], version.firmware[1], version.firmware[2]);
        }

        /// <summary>The module's unique id.</summary>
        public byte[] ReaderUid() => Bytes(12, (uid, size, length) => Native.rlm_get_reader_uid(H, uid, size, length), Handle);
        /// <summary>Reads the module's registers.</summary>
        public byte[] ReadRegisters(int first, int count) => Bytes(512, (data, size, length) => Native.rlm_read_registers(H, first, count, data, size, length), Handle);
        /// <summary>Writes the module's registers.</summary>
        public void WriteRegisters(int first, byte[] data) { fixed (byte* bytes = NotNull(data)) Handle.Check(Native.rlm_write_registers(H, first, bytes, data.Length)); }
        /// <summary>Returns the registers to their factory values.</summary>
        public void ResetRegisters() => Handle.Check(Native.rlm_reset_registers(H));
        /// <summary>Saves the registers, so that they outlast a restart.</summary>
        public void SaveRegisters() => Handle.Check(Native.rlm_save_registers(H));
        /// <summary>Puts the module to sleep. The next command wakes it.</summary>
        public void Sleep() => Handle.Check(Native.rlm_enter_sleep(H));

        /// <summary>Starts a loop that reports one tag again and again.</summary>
        public void StartInventory() => Handle.Check(Native.rlm_inventory(H));
        /// <summary>Starts a loop that reports many tags, in rounds of 2 to the power <paramref name="q"/> slots.</summary>
        public void StartInventoryAnti(int q) => Handle.Check(Native.rlm_inventory_anti(H, q));
        /// <summary>Starts a loop that reports many tags, each with one or two areas of its memory.</summary>
        public void StartReadMany(uint password, int q, Bank bank, int wordOffset, int wordCount, Bank? bank2 = null, int wordOffset2 = 0, int wordCount2 = 0) =>
            Handle.Check(Native.rlm_read_data_many(H, password, (int)bank, wordOffset, wordCount, (int?)bank2 ?? -1, wordOffset2, wordCount2, q));
        /// <summary>Stops the loop.</summary>
        public void Stop() => Handle.Check(Native.rlm_stop_get(H));

        /// <summary>Takes the loop's next report, waiting at most <paramref name="timeout"/>. Null when nothing came.</summary>
        public Report NextReport(TimeSpan? timeout = null)
        {
            rlm_report report;
            int status = Native.rlm_next_report(H, Milliseconds(timeout, -1), &report);
            if (status == Native.TAGWIRE_E_TIMEOUT) return null;
            Handle.Check(status);
            return new Report(&report);
        }

        /// <summary>Asks for one tag, and returns its UII.</summary>
        public byte[] InventorySingle() => Uii((uii, size, length) => Native.rlm_inventory_single(H, uii, size, length));

        /// <summary>Reads words. A count of 0 reads all the rest.</summary>
        public byte[] ReadData(uint password, Bank bank, int wordOffset, int wordCount, byte[] uii) =>
            Bytes(512, (data, size, length) => { fixed (byte* tag = NotNull(uii)) return Native.rlm_read_data(H, password, (int)bank, wordOffset, wordCount, tag, uii.Length, data, size, length); }, Handle);

        /// <summary>Writes one word. Tags with the same UII cannot be told apart.</summary>
        public void WriteData(uint password, Bank bank, int wordOffset, byte[] data, byte[] uii)
        {
            fixed (byte* bytes = data, tag = NotNull(uii)) Handle.Check(Native.rlm_write_data(H, password, (int)bank, wordOffset, Words(data), bytes, tag, uii.Length));
        }

        /// <summary>Writes up to 220 words. After a partial write the exception's Written is the module's own count.</summary>
        public void BlockWriteData(uint password, Bank bank, int wordOffset, byte[] data, byte[] uii)
        {
            int written;
            fixed (byte* bytes = data, tag = NotNull(uii)) Handle.Check(Native.rlm_block_write_data(H, password, (int)bank, wordOffset, Words(data), bytes, tag, uii.Length, &written), written);
        }

        /// <summary>Sets words to zero.</summary>
        public void EraseData(uint password, Bank bank, int wordOffset, int wordCount, byte[] uii)
        {
            fixed (byte* tag = NotNull(uii)) Handle.Check(Native.rlm_erase_data(H, password, (int)bank, wordOffset, wordCount, tag, uii.Length));
        }

        /// <summary>Sends a lock command of 20 bits. <see cref="Tagwire.Tag.LockArea"/> builds them for you.</summary>
        public void LockMem(uint password, uint bits, byte[] uii) { fixed (byte* tag = NotNull(uii)) Handle.Check(Native.rlm_lock_mem(H, password, bits, tag, uii.Length)); }
        /// <summary>Silences a tag for good.</summary>
        public void KillTag(uint password, byte[] uii) { fixed (byte* tag = NotNull(uii)) Handle.Check(Native.rlm_kill_tag(H, password, tag, uii.Length)); }

        /// <summary>Reads words from whichever tag answers.</summary>
        public byte[] ReadDataAny(uint password, Bank bank, int wordOffset, int wordCount, out byte[] uii)
        {
            int length, uiiLength;
            byte* data = stackalloc byte[512];
            byte* tag = stackalloc byte[64];
            Handle.Check(Native.rlm_read_data_any(H, password, (int)bank, wordOffset, wordCount, data, 512, &length, tag, 64, &uiiLength));
            uii = Copy(tag, uiiLength);
            return Copy(data, length);
        }

        /// <summary>Writes one word to whichever tag answers.</summary>
        public byte[] WriteDataAny(uint password, Bank bank, int wordOffset, byte[] data) =>
            Uii((uii, size, length) => { fixed (byte* bytes = data) return Native.rlm_write_data_any(H, password, (int)bank, wordOffset, Words(data), bytes, uii, size, length); });

        /// <summary>Writes up to 220 words to whichever tag answers.</summary>
        public byte[] BlockWriteDataAny(uint password, Bank bank, int wordOffset, byte[] data)
        {
            int length, written;
            byte* uii = stackalloc byte[64];
            fixed (byte* bytes = data) Handle.Check(Native.rlm_block_write_data_any(H, password, (int)bank, wordOffset, Words(data), bytes, uii, 64, &length, &written), written);
            return Copy(uii, length);
        }

        /// <summary>Sets words of whichever tag answers to zero.</summary>
        public byte[] EraseDataAny(uint password, Bank bank, int wordOffset, int wordCount) =>
            Uii((uii, size, length) => Native.rlm_erase_data_any(H, password, (int)bank, wordOffset, wordCount, uii, size, length));
        /// <summary>Sends whichever tag answers a lock command of 20 bits.</summary>
        public byte[] LockMemAny(uint password, uint bits) => Uii((uii, size, length) => Native.rlm_lock_mem_any(H, password, bits, uii, size, length));
        /// <summary>Silences whichever tag answers for good.</summary>
        public byte[] KillTagAny(uint password) => Uii((uii, size, length) => Native.rlm_kill_tag_any(H, password, uii, size, length));
    }

    /// <summary>The channels on which an RT400 sends.</summary>
    public sealed class FrequencyPlan
    {
        readonly rlm_frequency_plan plan;

        internal FrequencyPlan(rlm_frequency_plan plan) { this.plan = plan; }

        /// <summary>The frequency mode. A reserved one is kept as its number.</summary>
        public Region Region => (Region)plan.mode;
        /// <summary>The first channel.</summary>
        public int StartKhz => plan.start_khz;
        /// <summary>How many channels there are.</summary>
        public int Channels => plan.channels;
        /// <summary>The step between channels.</summary>
        public int SpacingKhz => plan.spacing_khz;
        /// <summary>The order in which they are used.</summary>
        public Hopping Hopping => (Hopping)plan.hopping;
    }

    /// <summary>One tag, as an RT400's loop reports it.</summary>
    public sealed class Report
    {
        internal unsafe Report(rlm_report* report)
        {
            Uii = Copy(report->uii, report->uii_length);
            First = Copy(report->data, report->first_length);
            Second = Copy(report->data + report->first_length, report->second_length);
            Dropped = report->dropped;
        }

        /// <summary>The tag's PC word and EPC.</summary>
        public byte[] Uii { get; }
        /// <summary>What a read of many tags got from the first area.</summary>
        public byte[] First { get; }
        /// <summary>What it got from the second area.</summary>
        public byte[] Second { get; }
        /// <summary>How many reports were dropped before this one, because they were not taken in time.</summary>
        public int Dropped { get; }
    }
}
