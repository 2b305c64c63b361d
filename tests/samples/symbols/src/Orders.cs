// Orders.dll. Every [Audit] in it is faulty, and so is every use of Outbox.
using System;
using System.Collections.Generic;
using System.Threading.Tasks;
using Mail;

[assembly: Audit(Level.High)]

[Audit(Level.High)]
public abstract class Orders
{
    [Audit(Level.High)]
    public int Limit;

    [Audit(Level.High)]
    public int Total { get; set; }

    [Audit(Level.High)]
    public abstract void Cancel();

    public void Submit([Audit(Level.High)] int order)
    {
        Total += 1;
        Outbox.Send(order);
    }

    [Audit(Level.High)]
    public async Task CloseAsync()
    {
        await Task.Yield();
        Outbox.Flush();
    }

    [Audit(Level.High)]
    public IEnumerable<int> Counts()
    {
        yield return 0;
        yield return Outbox.Count();
    }

    public Predicate<int> Filter()
    {
        Total = 0;
        return order => Outbox.Holds(order);
    }
}
