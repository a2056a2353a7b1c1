using System;
using System.Collections.Generic;
using static Tagwire.Interop;

namespace Tagwire
{
    /// <summary>An RR9001Lite or one of its larger siblings; only those reach tag memory. A <c>uid</c> is hex as printed on labels, or null for the selected tag. <c>state</c> overrules the block size (0x04: 8 bytes) and the write style (0x08: B) that follow from the UID.</summary>
    public sealed unsafe class Rr9001 : Reader
    {
        const int MostTags = 4096;

        internal Rr9001(ReaderHandle handle, ReaderInfo info) : base(handle, info) { }

        delegate int Call(int state, byte* id);

        static int State(string uid, int? state) => uid != null ? state ?? Native.RR9001_AUTO : (state ?? Native.RR9001_STYLE_B) | Native.RR9001_SELECTED;

        void Run(string uid, int? state, Call call) { fixed (byte* id = Utf8(uid ?? "")) Handle.Check(call(State(uid, state), id)); }

        /// <summary>Sends any command. For a scan, the status is the last frame's and the data that of all frames.</summary>
        public Response Query(int command, int state, params byte[] data)
        {
            int status, length;
            fixed (byte* bytes = NotNull(data), reply = new byte[9 * MostTags])
            {
                Handle.Check(Native.rr9001_query(H, command, state, bytes, data.Length, &status, reply, 9 * MostTags, &length));
                return new Response(status, Copy(reply, length));
            }
        }

        /// <summary>Asks the reader for its version, type and scan time.</summary>
        public Rr9001Info ReaderInfo() { rr9001_info info; Handle.Check(Native.rr9001_reader_info(H, &info)); return new Rr9001Info(info); }
        /// <summary>Switches the RF field.</summary>
        public void SetRf(bool on) => Handle.Check(Native.rr9001_set_rf(H, on ? 1 : 0));
        /// <summary>Stores the longest that one scan may take: 0.1 to 25.5 s, in steps of 0.1 s.</summary>
        public void SetScanTime(TimeSpan time) => Handle.Check(Native.rr9001_set_scan_time(H, Milliseconds(time, -1)));

        /// <summary>Scans once. A new scan finds every tag; otherwise only those not yet reported answer. <paramref name="complete"/> is false if the scan time ran out with tags left.</summary>
        public IReadOnlyList<Sighting> Scan(bool newScan, out bool complete, int? afi = null)
        {
            int count, done;
            fixed (rr9001_tag* tags = new rr9001_tag[MostTags])
            {
                Handle.Check(Native.rr9001_scan(H, newScan ? 1 : 0, afi ?? -1, tags, MostTags, &count, &done));
                complete = done != 0;
                var found = new Sighting[count];
                for (int i = 0; i < count; i++) found[i] = new Sighting(Text((tags + i)->uid), tags[i].dsfid);
                return found;
            }
        }

        /// <summary>Asks for one tag, whose AFI matches if one is given.</summary>
        public Sighting InventoryOne(int? afi = null) { rr9001_tag tag; Handle.Check(Native.rr9001_inventory_one(H, afi ?? -1, &tag)); return new Sighting(Text(tag.uid), tag.dsfid); }
        /// <summary>Keeps a tag out of scans.</summary>
        public void StayQuiet(string uid) => Run(uid, null, (_, id) => Native.rr9001_stay_quiet(H, id));
        /// <summary>Selects the tag that a null UID stands for.</summary>
        public void Select(string uid) => Run(uid, null, (_, id) => Native.rr9001_select(H, id));
        /// <summary>Returns a quiet or selected tag to the ready state.</summary>
        public void ResetToReady(string uid) => Run(uid, null, (bits, id) => Native.rr9001_reset_to_ready(H, bits, id));

        /// <summary>A tag's system information.</summary>
        public SystemInfo SystemInfo(string uid)
        {
            tagwire_system_info info;
            fixed (byte* id = Utf8(uid ?? "")) Handle.Check(Native.rr9001_system_info(H, State(uid, null), id, &info));
            return new SystemInfo(&info);
        }

        static Block Convert(rr9001_block* block) => new Block(Copy(block->data, block->length), block->locked != 0);

        /// <summary>Reads one block.</summary>
        public Block ReadBlock(string uid, int block, int? state = null)
        {
            rr9001_block result;
            fixed (byte* id = Utf8(uid ?? "")) Handle.Check(Native.rr9001_read_block(H, State(uid, state), id, block, &result));
            return Convert(&result);
        }

        /// <summary>Reads up to 12 blocks of 4 bytes or 6 of 8.</summary>
        public IReadOnlyList<Block> ReadBlocks(string uid, int block, int count, int? state = null)
        {
            int read;
            rr9001_block* blocks = stackalloc rr9001_block[12];
            fixed (byte* id = Utf8(uid ?? "")) Handle.Check(Native.rr9001_read_blocks(H, State(uid, state), id, block, count, blocks, 12, &read));
            var found = new Block[read];
            for (int i = 0; i < read; i++) found[i] = Convert(blocks + i);
            return found;
        }

        /// <summary>Writes one block of 4 or 8 bytes.</summary>
        public void WriteBlock(string uid, int block, byte[] data, int? state = null) =>
            Run(uid, state, (bits, id) => { fixed (byte* bytes = NotNull(data)) return Native.rr9001_write_block(H, bits, id, block, bytes, data.Length); });
        /// <summary>Locks one block. This cannot be undone.</summary>
        public void LockBlock(string uid, int block, int? state = null) => Run(uid, state, (bits, id) => Native.rr9001_lock_block(H, bits, id, block));
        /// <summary>Writes a tag's AFI.</summary>
        public void WriteAfi(string uid, int afi, int? state = null) => Run(uid, state, (bits, id) => Native.rr9001_write_afi(H, bits, id, afi));
        /// <summary>Locks a tag's AFI. This cannot be undone.</summary>
        public void LockAfi(string uid, int? state = null) => Run(uid, state, (bits, id) => Native.rr9001_lock_afi(H, bits, id));
        /// <summary>Writes a tag's DSFID.</summary>
        public void WriteDsfid(string uid, int dsfid, int? state = null) => Run(uid, state, (bits, id) => Native.rr9001_write_dsfid(H, bits, id, dsfid));
        /// <summary>Locks a tag's DSFID. This cannot be undone.</summary>
        public void LockDsfid(string uid, int? state = null) => Run(uid, state, (bits, id) => Native.rr9001_lock_dsfid(H, bits, id));
    }

    /// <summary>What an RR9001 says about itself.</summary>
    public sealed class Rr9001Info
    {
        readonly rr9001_info info;

        internal Rr9001Info(rr9001_info info) { this.info = info; }

        /// <summary>The firmware's version.</summary>
        public Version Version => new Version(info.major, info.minor);
        /// <summary>The product's number, such as 0x46 for the RR9001Lite.</summary>
        public int ReaderType => info.reader_type;
        /// <summary>The tag protocols, as bits: 0x0008 is ISO 15693.</summary>
        public int Protocols => info.protocols;
        /// <summary>The longest that one scan takes.</summary>
        public TimeSpan ScanTime => TimeSpan.FromMilliseconds(info.scan_time_ms);
    }
}
