// Billing.dll, compiled against version 1 of Policies.dll. -define:AFTER adds a sound type ahead
// of the faulty one, which moves the tokens and offsets of all three faults.
using System;
using Policies;

namespace Billing
{
#if AFTER
    [Retry("mail")]
    public class Accounts
    {
        [Obsolete("Accounts open by themselves.")]
        public void Open() { }

        [Cache]
        public void Close() { }
    }
#endif

    [Audit(Level.High)]
    public class Invoices
    {
        [Retry("net", 30000)]
        public void Send(string invoice) { }

        [Cache(Seconds = 60)]
        public void List() { }
    }
}
