namespace Tagwire
{
    /// <summary>A Gen2 tag's memory banks.</summary>
    public enum Bank
    {
        /// <summary>The kill password (bytes 0 to 3), then the access password.</summary>
        Reserved = Native.TAGWIRE_BANK_RESERVED,
        /// <summary>A CRC word, the PC word, then the EPC.</summary>
        Epc = Native.TAGWIRE_BANK_EPC,
        /// <summary>The chip's maker, model and serial number.</summary>
        Tid = Native.TAGWIRE_BANK_TID,
        /// <summary>User memory.</summary>
        User = Native.TAGWIRE_BANK_USER,
    }

    /// <summary>What can be locked on a Gen2 tag.</summary>
    public enum LockArea
    {
        /// <summary>The kill password, against reading and writing.</summary>
        KillPassword = Native.TAGWIRE_AREA_KILL_PASSWORD,
        /// <summary>The access password, against reading and writing.</summary>
        AccessPassword = Native.TAGWIRE_AREA_ACCESS_PASSWORD,
        /// <summary>The EPC bank, against writing.</summary>
        Epc = Native.TAGWIRE_AREA_EPC,
        /// <summary>The TID bank, against writing.</summary>
        Tid = Native.TAGWIRE_AREA_TID,
        /// <summary>User memory, against writing.</summary>
        User = Native.TAGWIRE_AREA_USER,
    }

    /// <summary>What a lock command does to an area.</summary>
    public enum LockAction
    {
        /// <summary>Open to all.</summary>
        Unlock = Native.TAGWIRE_ACTION_UNLOCK,
        /// <summary>Open to all, for good.</summary>
        PermanentUnlock = Native.TAGWIRE_ACTION_PERMANENT_UNLOCK,
        /// <summary>Open only with the access password.</summary>
        Lock = Native.TAGWIRE_ACTION_LOCK,
        /// <summary>Closed to all, for good.</summary>
        PermanentLock = Native.TAGWIRE_ACTION_PERMANENT_LOCK,
    }

    /// <summary>The RT400's frequency modes.</summary>
    public enum Region
    {
        /// <summary>920 to 925 MHz.</summary>
        China920 = Native.RLM_REGION_CHINA_920,
        /// <summary>840 to 845 MHz.</summary>
        China840 = Native.RLM_REGION_CHINA_840,
        /// <summary>Europe. Sources disagree on its channels: read the plan back.</summary>
        Etsi = Native.RLM_REGION_ETSI,
        /// <summary>One frequency.</summary>
        Fixed = Native.RLM_REGION_FIXED,
        /// <summary>The channels that the plan gives.</summary>
        Custom = Native.RLM_REGION_CUSTOM,
    }

    /// <summary>The order in which the RT400 uses its channels.</summary>
    public enum Hopping
    {
        /// <summary>Channels in random order.</summary>
        Random = Native.RLM_HOPPING_RANDOM,
        /// <summary>Channels from high to low.</summary>
        Descending = Native.RLM_HOPPING_DESCENDING,
        /// <summary>Channels from low to high.</summary>
        Ascending = Native.RLM_HOPPING_ASCENDING,
    }

    /// <summary>How an RWM600 names the tag in its requests.</summary>
    public enum RequestMode
    {
        /// <summary>Requests go to the tag in the selected state.</summary>
        Select = 0,
        /// <summary>Each request carries the UID.</summary>
        Address = 1,
    }
}
