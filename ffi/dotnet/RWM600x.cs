using System;
using System.Threading;

namespace Tagwire
{
    /// <summary>Handles <see cref="RWM600x.OnTagEvent"/>.</summary>
    public delegate void TagEventHandler(short nEvent, short nDSFID);

    /// <summary>Handles <see cref="RWM600x.OnAlohaEvent"/>.</summary>
    public delegate void AlohaEventHandler(short nAddr);

    /// <summary>RWM600x.ocx, member for member. A failed command returns false and sets <see cref="GetLastError"/>; a wrong argument or a port that will not open throws. UIDs are 8 bytes in wire order, E0 last.</summary>
    public sealed unsafe class RWM600x : IDisposable
    {
        /// <summary>The field is empty.</summary>
        public const short TAG_CLEAR = Native.TAG_CLEAR;
        /// <summary>The spelling of <see cref="TAG_CLEAR"/> in the manual's sample.</summary>
        public const short TAG_CLEAN = Native.TAG_CLEAN;
        /// <summary>A tag entered the field.</summary>
        public const short TAG_PRESENT = Native.TAG_PRESENT;
        /// <summary>A tag left the field.</summary>
        public const short TAG_REMOVED = Native.TAG_REMOVED;
        /// <summary>RF switched itself off.</summary>
        public const short TAG_TIMEUP = Native.TAG_TIMEUP;

        readonly ReaderHandle handle;
        readonly Handlers<TagEventHandler> tagHandlers = new Handlers<TagEventHandler>();
        readonly Handlers<AlohaEventHandler> alohaHandlers = new Handlers<AlohaEventHandler>();
        readonly Handlers<Action> portHandlers = new Handlers<Action>();
        // Handlers on different threads can be at different events.
        readonly ThreadLocal<byte[]> handledUid = new ThreadLocal<byte[]>();
        volatile byte[] latestUid = new byte[8];
        Pump pump;

        /// <summary>Makes a control whose port is closed.</summary>
        public RWM600x()
        {
            int id;
            if (Native.gnetCreate(&id) == 0) throw TagwireException.Last();
            handle = new ReaderHandle(id);
        }

        int H => handle.Id;

        /// <summary>Closes the port. A handler may call it.</summary>
        public void Dispose() => Pump.Stop(ref pump, handle.Dispose);

        T Result<T>(T value, bool succeeded)
        {
            if (!succeeded && handle.IsClosed) throw new ObjectDisposedException(nameof(RWM600x));
            if (!succeeded && Native.tagwire_last_status() == Native.TAGWIRE_E_INVALID_ARGUMENT) throw TagwireException.Last();
            GC.KeepAlive(handle);
            return value;
        }

        bool Done(int succeeded) => Result(succeeded != 0, succeeded != 0);
        short Number(short value) => Result(value, value >= 0);
        // 0 is a failure only if it left a code.
        short Count(int value) => Result((short)value, value != 0 || Native.gnetGetLastError(H) == 0);
        void Must(int succeeded) { if (!Done(succeeded)) throw TagwireException.Last(); }

        static byte[] Room(byte[] array, int size, string name)
        {
            if (size > 0 && array == null) throw new ArgumentNullException(name);
            if (size > 0 && array.Length < size) throw new ArgumentException($"needs {size} bytes, but has {array.Length}", name);
            return array;
        }

        delegate int GetText(int h, byte* text, int size);

        string Text(GetText get) { fixed (byte* text = new byte[8192]) return Done(get(H, text, 8192)) ? Interop.Text(text) : ""; }

        /// <summary>The number of the COM port.</summary>
        public short CommPort { get { return Number(Native.gnetGetCommPort(H)); } set { Must(Native.gnetSetCommPort(H, value)); } }
        /// <summary>Any device string, in place of <see cref="CommPort"/> and <see cref="Baudrate"/>.</summary>
        public string Device { get { return Text(Native.gnetGetDevice); } set { fixed (byte* text = Interop.Utf8(value)) Must(Native.gnetSetDevice(H, text)); } }
        /// <summary>The line's speed.</summary>
        public int Baudrate { get { return Native.gnetGetBaudrate(H); } set { Must(Native.gnetSetBaudrate(H, value)); } }
        /// <summary>The line's settings, such as "19200,N,8,1".</summary>
        public string Settings { get { return Text(Native.gnetGetSettings); } set { fixed (byte* text = Interop.Utf8(value)) Must(Native.gnetSetSettings(H, text)); } }
        /// <summary>The address that commands go to.</summary>
        public short gnetMachineId { get { return Number(Native.gnetGetMachineId(H)); } set { Must(Native.gnetSetMachineId(H, value)); } }
        /// <summary>Whether a command is in progress on another thread.</summary>
        public bool gnetBusy => Native.gnetGetBusy(H) != 0;

        /// <summary>Opens or closes the port. Events are raised while it is open.</summary>
        public bool PortOpen
        {
            get { return Native.gnetGetPortOpen(H) != 0; }
            set
            {
                if (!value) { Pump.Stop(ref pump, () => Native.gnetSetPortOpen(H, 0)); return; }
                Must(Native.gnetSetPortOpen(H, 1));
                if (pump == null) pump = new Pump(Step);
            }
        }

        /// <summary>A TAG_* event. Like the others, it is raised on the SynchronizationContext of the thread that subscribed, or without one on a background thread.</summary>
        public event TagEventHandler OnTagEvent { add { tagHandlers.Add(value); } remove { tagHandlers.Remove(value); } }
        /// <summary>A reader announced itself.</summary>
        public event AlohaEventHandler OnAlohaEvent { add { alohaHandlers.Add(value); } remove { alohaHandlers.Remove(value); } }
        /// <summary>The port went away. Tagwire keeps trying to open it again.</summary>
        public event Action PortRemoved { add { portHandlers.Add(value); } remove { portHandlers.Remove(value); } }

        bool Step(Pump self)
        {
            short nativeKind, nativeValue;
            if (Native.gnetWaitEvent(H, Pump.SliceMs, &nativeKind, &nativeValue) == 0)
            {
                // A new Baudrate closes the port for a moment.
                if (!self.Stopped && Native.tagwire_last_status() != Native.TAGWIRE_E_TIMEOUT) Thread.Sleep(10);
                return true;
            }
            short kind = nativeKind, value = nativeValue;
            var uid = new byte[8];
            fixed (byte* bytes = uid) Native.gnetGetCurrentUID(H, bytes);
            if (kind == Native.GNET_ALOHA) alohaHandlers.Raise(self, handler => handler(value));
            else if (kind == Native.GNET_PORT_REMOVED) portHandlers.Raise(self, handler => handler());
            else if (kind <= TAG_TIMEUP) tagHandlers.Raise(self, handler =>
            {
                byte[] outer = handledUid.Value;
                handledUid.Value = latestUid = uid;
                try { handler(kind, value); } finally { handledUid.Value = outer; }
            });
            return true;
        }

        /// <summary>Copies the UID of the event being handled; outside a handler, that of the last one.</summary>
        public bool GetCurrentUID(byte[] uid) { (handledUid.Value ?? latestUid).CopyTo(Room(uid, 8, nameof(uid)), 0); return true; }
        /// <summary>The last command's code from the manual's Annex A; 0 if it succeeded.</summary>
        public short GetLastError() => Native.gnetGetLastError(H);

        /// <summary>Whether the reader scans by itself and sends tag events.</summary>
        public bool EnableAutoMode { get { return Count(Native.gnetGetEnableAutoMode(H)) != 0; } set { Done(Native.gnetEnableAutoMode(H, value ? 1 : 0)); } }
        /// <summary>Whether the buzzer is enabled.</summary>
        public bool BuzzerEnable { get { return Count(Native.gnetGetBuzzerEnable(H)) != 0; } set { Done(Native.gnetSetBuzzerEnable(H, value ? 1 : 0)); } }
        /// <summary>The anti-collision mask length, 1 to 7.</summary>
        public short isoMaskBit { get { return Number(Native.isoGetMaskBit(H)); } set { Done(Native.isoSetMaskBit(H, value)); } }
        /// <summary>The AFI by which the reader filters tags.</summary>
        public short isoAFI { get { return Number(Native.isoGetAFI(H)); } set { Done(Native.isoSetAFI(H, value)); } }
        /// <summary>The request mode: 0 select, 1 address.</summary>
        public short isoRequestMethod { get { return Number(Native.isoGetRequestMethod(H)); } set { Done(Native.isoSetRequestMethod(H, value)); } }

        /// <summary>Polls the reader at an address, which becomes the current one. Returns its event bits, or -1. 255 asks for Aloha events.</summary>
        public short gnetPolling(short address) => Number(Native.gnetPolling(H, address));
        /// <summary>The firmware version; empty after a failure.</summary>
        public string gnetVersion() => Text(Native.gnetVersion);
        /// <summary>Restarts the reader.</summary>
        public bool gnetReset() => Done(Native.gnetReset(H));
        /// <summary>Switches the RF field: 0 off, 1 on, more for off after that many milliseconds.</summary>
        public bool Power(int mode) => Done(Native.gnetPower(H, mode));
        /// <summary>Makes the reader report an empty field and then every tag in it.</summary>
        public bool isoStockRefresh() => Done(Native.isoStockRefresh(H));
        /// <summary>How many UIDs are in the stock, or -1.</summary>
        public short GetStockCount() => Number(Native.gnetGetStockCount(H));
        /// <summary>Copies a UID from the stock.</summary>
        public bool GetStockUID(short index, byte[] uid) { fixed (byte* bytes = Room(uid, 8, nameof(uid))) return Done(Native.gnetGetStockUID(H, index, bytes)); }
        /// <summary>Stores the mask length and the AFI filter. Returns the largest mask value, or -1.</summary>
        public short isoSetAnticollisionParam(short maskLength, short afi) => Number(Native.isoSetAnticollisionParam(H, maskLength, afi));

        /// <summary>Sends any query. True if any reply came; <paramref name="response"/> is then 0x06 for ACK or 0x15 for NAK.</summary>
        public bool gnetQuery(short code, byte[] param, short paramSize, out short response, byte[] reply, short replySize)
        {
            response = 0;
            fixed (short* status = &response)
            fixed (byte* input = Room(param, paramSize, nameof(param)), output = Room(reply, replySize, nameof(reply)))
                return Done(Native.gnetQuery(H, code, input, paramSize, status, output, replySize));
        }

        /// <summary>Asks for one tag whose lowest UID bits match. This ends auto mode.</summary>
        public bool isoInventory(short maskLength, short maskValue, out short dsfid, byte[] uid)
        {
            dsfid = 0;
            fixed (short* format = &dsfid) fixed (byte* bytes = Room(uid, 8, nameof(uid))) return Done(Native.isoInventory(H, maskLength, maskValue, format, bytes));
        }

        /// <summary>Like <see cref="isoInventory"/>, for tags whose AFI matches.</summary>
        public bool isoInventoryEx(short afi, short maskLength, short maskValue, out short dsfid, byte[] uid)
        {
            dsfid = 0;
            fixed (short* format = &dsfid) fixed (byte* bytes = Room(uid, 8, nameof(uid))) return Done(Native.isoInventoryEx(H, afi, maskLength, maskValue, format, bytes));
        }

        /// <summary>Returns a tag to the ready state.</summary>
        public bool isoResetToReady(byte[] uid) { fixed (byte* bytes = Room(uid, 8, nameof(uid))) return Done(Native.isoResetToReady(H, bytes)); }
        /// <summary>Keeps a tag out of inventories.</summary>
        public bool isoStayQuiet(byte[] uid) { fixed (byte* bytes = Room(uid, 8, nameof(uid))) return Done(Native.isoStayQuiet(H, bytes)); }
        /// <summary>Selects the tag on which the block commands act.</summary>
        public bool isoSelect(byte[] uid) { fixed (byte* bytes = Room(uid, 8, nameof(uid))) return Done(Native.isoSelect(H, bytes)); }

        /// <summary>Reads the selected tag's system information.</summary>
        public bool isoGetSystemInformation(out INFO_T info)
        {
            var native = new gnet_info();
            bool done = Done(Native.isoGetSystemInformation(H, &native));
            info = new INFO_T { UID = Interop.Copy(native.UID, 8), DSFID = native.DSFID, AFI = native.AFI, NumOfBlock = native.NumOfBlock, BlockSize = native.BlockSize };
            return done;
        }

        /// <summary>Reads one block of 4 bytes, and whether it is locked.</summary>
        public bool isoReadSingleBlock(short block, out bool locked, byte[] data)
        {
            int state = 0;
            bool done;
            fixed (byte* bytes = Room(data, 4, nameof(data))) done = Done(Native.isoReadSingleBlock(H, block, &state, bytes));
            locked = state != 0;
            return done;
        }

        /// <summary>Reads one block of 4 bytes.</summary>
        public bool isoReadSingleBlock(short block, byte[] data) { fixed (byte* bytes = Room(data, 4, nameof(data))) return Done(Native.isoReadSingleBlock(H, block, null, bytes)); }
        /// <summary>Writes one block of 4 bytes.</summary>
        public bool isoWriteSingleBlock(short block, byte[] data) { fixed (byte* bytes = Room(data, 4, nameof(data))) return Done(Native.isoWriteSingleBlock(H, block, bytes)); }
        /// <summary>Locks one block, for good.</summary>
        public bool isoLockBlock(short block) => Done(Native.isoLockBlock(H, block));
        /// <summary>Reads 1 to 8 blocks. Returns how many, or 0.</summary>
        public short isoReadMultipleBlock(short block, short count, byte[] data) { fixed (byte* bytes = Room(data, 4 * count, nameof(data))) return Count(Native.isoReadMultipleBlock(H, block, count, bytes)); }
        /// <summary>Writes 1 to 8 blocks. Returns how many, or 0.</summary>
        public short isoWriteMultipleBlock(short block, short count, byte[] data) { fixed (byte* bytes = Room(data, 4 * count, nameof(data))) return Count(Native.isoWriteMultipleBlock(H, block, count, bytes)); }
        /// <summary>Writes the selected tag's AFI.</summary>
        public bool isoWriteAFI(short afi) => Done(Native.isoWriteAFI(H, afi));
        /// <summary>Locks the selected tag's AFI, for good.</summary>
        public bool isoLockAFI() => Done(Native.isoLockAFI(H));
        /// <summary>Writes the selected tag's DSFID.</summary>
        public bool isoWriteDSFID(short dsfid) => Done(Native.isoWriteDSFID(H, dsfid));
        /// <summary>Locks the selected tag's DSFID, for good.</summary>
        public bool isoLockDSFID() => Done(Native.isoLockDSFID(H));

        /// <summary>Asks whether one block is locked.</summary>
        public bool isoIsBlockLock(short block, out bool locked)
        {
            int state = 0;
            bool done = Done(Native.isoIsBlockLock(H, block, &state));
            locked = state != 0;
            return done;
        }

        /// <summary>The manual's other spelling of <see cref="isoIsBlockLock"/>.</summary>
        public bool IsBlockLock(short block, out bool locked) => isoIsBlockLock(block, out locked);

        /// <summary>Sends any ISO 15693 request. Returns the response's length, or 0. This ends auto mode.</summary>
        public short iso15693(short flags, short command, byte[] param, short paramSize, byte[] reply, short replySize)
        {
            fixed (byte* input = Room(param, paramSize, nameof(param)), output = Room(reply, replySize, nameof(reply)))
                return Count(Native.iso15693(H, flags, command, input, paramSize, output, replySize));
        }

        /// <summary>Sets the selected ICODE tag's EAS bit.</summary>
        public bool icodeSetEAS() => Done(Native.icodeSetEAS(H));
        /// <summary>Clears the selected ICODE tag's EAS bit.</summary>
        public bool icodeResetEAS() => Done(Native.icodeResetEAS(H));
        /// <summary>Locks the selected ICODE tag's EAS bit, for good.</summary>
        public bool icodeLockEAS() => Done(Native.icodeLockEAS(H));
        /// <summary>True, with the 32 bytes of the EAS sequence, if the tag's EAS bit is set.</summary>
        public bool icodeEAS(byte[] sequence) { fixed (byte* bytes = Room(sequence, 32, nameof(sequence))) return Done(Native.icodeEAS(H, bytes)); }
    }

    /// <summary>System information, exactly as the reader sends it.</summary>
    public struct INFO_T
    {
        /// <summary>In wire order, E0 last.</summary>
        public byte[] UID;
        /// <summary>The data storage format identifier.</summary>
        public byte DSFID;
        /// <summary>The application family identifier.</summary>
        public byte AFI;
        /// <summary>The number of blocks; one less on firmware that gives a BlockSize of 3, 7, 15 or 31.</summary>
        public byte NumOfBlock;
        /// <summary>The bytes in a block, or one less.</summary>
        public byte BlockSize;
    }
}
