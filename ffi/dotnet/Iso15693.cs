namespace Tagwire
{
    /// <summary>An ISO 15693 tag, as an inventory command reports it.</summary>
    public sealed class Sighting
    {
        internal Sighting(string uid, int dsfid)
        {
            Uid = uid;
            Dsfid = dsfid;
        }

        /// <summary>The UID, as printed on labels.</summary>
        public string Uid { get; }
        /// <summary>The data storage format identifier.</summary>
        public int Dsfid { get; }
    }

    /// <summary>One block of a tag's memory.</summary>
    public sealed class Block
    {
        internal Block(byte[] data, bool locked)
        {
            Data = data;
            Locked = locked;
        }

        /// <summary>The block's bytes.</summary>
        public byte[] Data { get; }
        /// <summary>Whether it is locked.</summary>
        public bool Locked { get; }
    }

    /// <summary>A tag's system information. A field that the tag leaves out is null.</summary>
    public sealed class SystemInfo
    {
        internal unsafe SystemInfo(tagwire_system_info* info)
        {
            Uid = Interop.Text(info->uid);
            Dsfid = Interop.Optional(info->dsfid);
            Afi = Interop.Optional(info->afi);
            BlockCount = Interop.Optional(info->block_count);
            BlockSize = Interop.Optional(info->block_size);
            IcReference = Interop.Optional(info->ic_reference);
        }

        /// <summary>The UID, as printed on labels.</summary>
        public string Uid { get; }
        /// <summary>The data storage format identifier.</summary>
        public int? Dsfid { get; }
        /// <summary>The application family identifier.</summary>
        public int? Afi { get; }
        /// <summary>The true number of blocks.</summary>
        public int? BlockCount { get; }
        /// <summary>The true number of bytes in a block.</summary>
        public int? BlockSize { get; }
        /// <summary>The maker's chip revision.</summary>
        public int? IcReference { get; }
    }
}
