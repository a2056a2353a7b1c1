// Prints the assembly's public surface, a line for each type and member.
using System;
using System.Linq;
using System.Reflection;

static class Surface
{
    static string Describe(MemberInfo member)
    {
        if (member is MethodBase method)
            return $"{member} {string.Join(" ", method.GetParameters().Select(p => p.Name + (p.IsOptional ? "?" : "")))}";
        if (member is FieldInfo field && field.IsLiteral)
            return $"{member} = {field.GetRawConstantValue()}";
        return member.ToString();
    }

    static void Main()
    {
        var declared = BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;
        foreach (Type type in typeof(Tagwire.Reader).Assembly.GetExportedTypes())
        {
            Console.WriteLine($"{type} : {type.BaseType}");
            foreach (MemberInfo member in type.GetMembers(declared).Where(m => m is MethodBase || m is FieldInfo))
                Console.WriteLine($"{type.Name}: {Describe(member)}");
        }
    }
}
