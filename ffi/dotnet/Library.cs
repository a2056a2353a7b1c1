using System;
using System.Collections.Generic;

namespace Tagwire
{
    /// <summary>What concerns no single reader.</summary>
    public static unsafe class Library
    {
        // Native code keeps a pointer to this delegate, so it lives as long as the program.
        static readonly Native.tagwire_set_log_callback_callback_delegate OnLine = (level, message, user) =>
        {
            // An exception must not unwind through native frames.
            try { trace?.Invoke(Interop.Text(message)); } catch (Exception) { }
        };

        static volatile Action<string> trace;

        static Library()
        {
            // The runtime must not be called once it is shutting down.
            AppDomain.CurrentDomain.ProcessExit += (sender, e) => Trace(null);
            AppDomain.CurrentDomain.DomainUnload += (sender, e) => Trace(null);
        }

        /// <summary>The native library's version.</summary>
        public static string Version => Interop.Text(Native.tagwire_version());

        /// <summary>Hands every frame and its meaning to <paramref name="sink"/>, on any thread, with passwords masked; null ends that. The sink must not use a reader.</summary>
        public static void Trace(Action<string> sink)
        {
            trace = sink;
            Interop.Check(Native.tagwire_set_log_callback(Native.TAGWIRE_LOG_FRAMES, sink == null ? null : OnLine, null));
        }

        /// <summary>Lists the serial ports, without opening any.</summary>
        public static IReadOnlyList<Port> Ports()
        {
            var found = new List<Port>();
            int count;
            fixed (tagwire_port* ports = new tagwire_port[512])
            {
                Interop.Check(Native.tagwire_ports(ports, 512, &count));
                for (int i = 0; i < count; i++) found.Add(new Port(ports + i));
            }
            return found;
        }
    }

    /// <summary>A serial port of this computer.</summary>
    public sealed class Port
    {
        internal unsafe Port(tagwire_port* port)
        {
            Name = Interop.Text(port->name);
            Description = Interop.Text(port->description);
            VendorId = Interop.Optional(port->vendor_id);
            ProductId = Interop.Optional(port->product_id);
        }

        /// <summary>The name to put in a device string.</summary>
        public string Name { get; }
        /// <summary>The USB adapter's maker and product; empty for other ports.</summary>
        public string Description { get; }
        /// <summary>The USB vendor id.</summary>
        public int? VendorId { get; }
        /// <summary>The USB product id.</summary>
        public int? ProductId { get; }
    }
}
