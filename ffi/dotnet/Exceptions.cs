using System;

namespace Tagwire
{
    /// <summary>The base of every exception that Tagwire throws. There is a class for each kind of error.</summary>
    public class TagwireException : Exception
    {
        internal TagwireException(string message) : base(message) { }

        /// <summary>The reader's or the tag's own code, whether or not any table lists it.</summary>
        public int? Code { get; private set; }

        /// <summary>For a failed write: how many bytes, from the start of the data, are known to be on the tag.</summary>
        public int? Written { get; private set; }

        /// <summary>This thread's last native failure.</summary>
        internal static unsafe TagwireException Last(int written = -1)
        {
            int size = Native.tagwire_last_error(null, 0) + 1;
            fixed (byte* text = new byte[size])
            {
                Native.tagwire_last_error(text, size);
                TagwireException error = Of(Native.tagwire_last_status(), Interop.Text(text));
                error.Code = Interop.Optional(Native.tagwire_last_code());
                error.Written = Interop.Optional(written);
                return error;
            }
        }

        static TagwireException Of(int status, string message)
        {
            switch (status)
            {
                case Native.TAGWIRE_E_INVALID_ARGUMENT: return new InvalidArgumentException(message);
                case Native.TAGWIRE_E_PORT_NOT_FOUND: return new PortNotFoundException(message);
                case Native.TAGWIRE_E_PORT_BUSY: return new PortBusyException(message);
                case Native.TAGWIRE_E_PORT_PERMISSION: return new PortPermissionException(message);
                case Native.TAGWIRE_E_DISCONNECTED: return new DisconnectedException(message);
                case Native.TAGWIRE_E_TIMEOUT: return new ReaderTimeoutException(message);
                case Native.TAGWIRE_E_OUTCOME_UNKNOWN: return new OutcomeUnknownException(message);
                case Native.TAGWIRE_E_BAD_REPLY: return new BadReplyException(message);
                case Native.TAGWIRE_E_NO_TAG: return new NoTagException(message);
                case Native.TAGWIRE_E_READER_REFUSED: return new ReaderRefusedException(message);
                case Native.TAGWIRE_E_TAG_REFUSED: return new TagRefusedException(message);
                case Native.TAGWIRE_E_UNSUPPORTED: return new UnsupportedException(message);
                case Native.TAGWIRE_E_VERIFICATION_FAILED: return new VerificationFailedException(message);
                case Native.TAGWIRE_E_CLOSED: return new ClosedException(message);
                case Native.TAGWIRE_E_BAD_CONTENT: return new BadContentException(message);
                case Native.TAGWIRE_E_FILE: return new FileException(message);
                case Native.TAGWIRE_E_INTERNAL: return new InternalException(message);
                default: return new TagwireException(message);
            }
        }
    }

    /// <summary>The call was wrong. Nothing was changed.</summary>
    public sealed class InvalidArgumentException : TagwireException { internal InvalidArgumentException(string message) : base(message) { } }

    /// <summary>The port does not exist, is no serial port, or refuses connections.</summary>
    public sealed class PortNotFoundException : TagwireException { internal PortNotFoundException(string message) : base(message) { } }

    /// <summary>Another program or handle holds the port.</summary>
    public sealed class PortBusyException : TagwireException { internal PortBusyException(string message) : base(message) { } }

    /// <summary>This user may not open the port.</summary>
    public sealed class PortPermissionException : TagwireException { internal PortPermissionException(string message) : base(message) { } }

    /// <summary>The port went away. The next call tries to open it again.</summary>
    public sealed class DisconnectedException : TagwireException { internal DisconnectedException(string message) : base(message) { } }

    /// <summary>The reader did not answer.</summary>
    public sealed class ReaderTimeoutException : TagwireException { internal ReaderTimeoutException(string message) : base(message) { } }

    /// <summary>A write, lock or kill was sent and no usable answer came. It may have happened.</summary>
    public sealed class OutcomeUnknownException : TagwireException { internal OutcomeUnknownException(string message) : base(message) { } }

    /// <summary>The answer was damaged or made no sense.</summary>
    public sealed class BadReplyException : TagwireException { internal BadReplyException(string message) : base(message) { } }

    /// <summary>The reader answered, but the tag did not.</summary>
    public sealed class NoTagException : TagwireException { internal NoTagException(string message) : base(message) { } }

    /// <summary>The reader refused the command.</summary>
    public sealed class ReaderRefusedException : TagwireException { internal ReaderRefusedException(string message) : base(message) { } }

    /// <summary>The tag refused the command.</summary>
    public sealed class TagRefusedException : TagwireException { internal TagRefusedException(string message) : base(message) { } }

    /// <summary>This reader or this kind of tag cannot do that.</summary>
    public sealed class UnsupportedException : TagwireException { internal UnsupportedException(string message) : base(message) { } }

    /// <summary>A write was acknowledged, but reading back gave other data.</summary>
    public sealed class VerificationFailedException : TagwireException { internal VerificationFailedException(string message) : base(message) { } }

    /// <summary>The reader is closed.</summary>
    public sealed class ClosedException : TagwireException { internal ClosedException(string message) : base(message) { } }

    /// <summary>A file or a tag's memory does not hold what it should.</summary>
    public sealed class BadContentException : TagwireException { internal BadContentException(string message) : base(message) { } }

    /// <summary>A file could not be read or written.</summary>
    public sealed class FileException : TagwireException { internal FileException(string message) : base(message) { } }

    /// <summary>The system ran out of a resource, or Tagwire has a bug.</summary>
    public sealed class InternalException : TagwireException { internal InternalException(string message) : base(message) { } }
}
