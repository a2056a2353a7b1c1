using System;
using System.Runtime.InteropServices;
using System.Text;

[assembly: System.Reflection.AssemblyVersion("1.0.0.0")]

namespace Tagwire
{
    /// <summary>A native handle. Handles are never reused, so closing one during a call simply ends that call.</summary>
    internal sealed class ReaderHandle : SafeHandle
    {
        public ReaderHandle(int id) : base(IntPtr.Zero, true) { SetHandle((IntPtr)id); }

        public int Id => (int)handle;

        public override bool IsInvalid => handle == IntPtr.Zero;

        protected override bool ReleaseHandle() => Native.tagwire_close(Id) == Native.TAGWIRE_OK;

        /// <summary>Throws for a failed call, and keeps the finalizer away until the call has ended.</summary>
        public void Check(int status, int written = -1)
        {
            GC.KeepAlive(this);
            Interop.Check(status, written);
        }
    }

    /// <summary>Text and buffers on their way to and from the C API.</summary>
    internal static unsafe class Interop
    {
        public delegate int Fill(byte* buffer, int size, int* length);

        public static void Check(int status, int written = -1)
        {
            if (status != Native.TAGWIRE_OK) throw TagwireException.Last(written);
        }

        public static byte[] Utf8(string text)
        {
            if (text == null || text.IndexOf('\0') >= 0) throw new InvalidArgumentException("text must not be null or hold a NUL");
            return Encoding.UTF8.GetBytes(text + "\0");
        }

        public static byte[] NotNull(byte[] bytes)
        {
            if (bytes == null) throw new InvalidArgumentException("an array is null");
            return bytes;
        }

        public static string Text(byte* text)
        {
            int length = 0;
            while (text[length] != 0) length++;
            return Encoding.UTF8.GetString(text, length);
        }

        public static string TextOrNull(byte* text) => text[0] == 0 ? null : Text(text);

        public static void SetText(byte* field, int size, string text)
        {
            byte[] bytes = Utf8(text);
            if (bytes.Length > size) throw new InvalidArgumentException($"\"{text}\" is too long");
            Marshal.Copy(bytes, 0, (IntPtr)field, bytes.Length);
        }

        public static int? Optional(int value) => value < 0 ? (int?)null : value;

        public static short Short(int value)
        {
            if (value != (short)value) throw new InvalidArgumentException($"{value} is out of range");
            return (short)value;
        }

        /// <summary>Whole milliseconds, rounded up. Null and an infinite time give <paramref name="otherwise"/>.</summary>
        public static int Milliseconds(TimeSpan? time, int otherwise)
        {
            if (time == null || time == System.Threading.Timeout.InfiniteTimeSpan) return otherwise;
            double count = Math.Ceiling(time.Value.TotalMilliseconds);
            if (count < 0 || count > int.MaxValue) throw new InvalidArgumentException($"the time {time} is out of range");
            return (int)count;
        }

        public static byte[] Copy(byte* start, int length)
        {
            var bytes = new byte[length];
            Marshal.Copy((IntPtr)start, bytes, 0, length);
            return bytes;
        }

        /// <summary>Calls a function that fills a buffer of at most <paramref name="size"/> bytes.</summary>
        public static byte[] Bytes(int size, Fill fill, ReaderHandle handle = null)
        {
            int length;
            fixed (byte* buffer = new byte[size])
            {
                Check(fill(buffer, size, &length));
                GC.KeepAlive(handle);
                return Copy(buffer, length);
            }
        }

        public static string Hex(byte[] bytes) => BitConverter.ToString(bytes).Replace("-", "");
    }
}
