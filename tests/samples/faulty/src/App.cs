// App.exe. When run, it prints what the runtime makes of each attribute.
using System;
using System.Reflection;
using Policies;

namespace App
{
    public class Orders
    {
        [Audit(Level.High)]
        public void Refund(int order) { }

        [Retry("net", 30000)]
        public void Submit(string order) { }

        [Cache(Seconds = 60)]
        public void List() { }

        [Format(typeof(JsonFormater))]
        public void Export() { }

        [Retry("disk")]
        public void Save() { }
    }

    static class Program
    {
        static void Main()
        {
            foreach (var method in typeof(Orders).GetMethods(BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.Instance))
            {
                try { Console.WriteLine("{0}: {1}", method.Name, method.GetCustomAttributes(false)[0]); }
                catch (Exception error) { Console.WriteLine("{0}: {1}", method.Name, error.GetType().Name); }
            }
        }
    }
}
