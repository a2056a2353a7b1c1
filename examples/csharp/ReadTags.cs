// Prints each tag's id and memory.   ReadTags rwm600:COM3
using System;
using Tagwire;

static class ReadTags
{
    static void Main(string[] args)
    {
        using (var reader = Reader.Open(args.Length > 0 ? args[0] : "rwm600:sim"))
        {
            foreach (Tag tag in reader.Inventory())
                Console.WriteLine($"{tag.Id} {BitConverter.ToString(tag.Read()).Replace("-", "")}");
        }
    }
}
