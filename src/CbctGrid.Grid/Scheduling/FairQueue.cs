using CbctGrid.Grid.Storage;

namespace CbctGrid.Grid.Scheduling;

/// <summary>A waiting job, and the request of the study in whose lane it stands.</summary>
internal sealed record Turn(Job Job, JobRequest Request);

/// <summary>
/// Waiting jobs, first come first served within a study. The owner with the fewest running threads goes first, and among that
/// owner's studies the one with the fewest. A job that several studies ask for waits in the lane of each.
/// </summary>
internal sealed class FairQueue
{
    private readonly Dictionary<string, Share> owners = [];
    private readonly Dictionary<(string Owner, string StudyId), Lane> lanes = [];
    private readonly Dictionary<Job, List<LinkedListNode<Turn>>> places = [];
    private long turns;

    public int Count => places.Count;

    public bool Contains(Job job) => places.ContainsKey(job);

    /// <summary>The jobs in a study's lane.</summary>
    public int Waiting(StepAddress address) => lanes[(address.Owner, address.StudyId)].Waiting.Count;

    /// <summary>Each study's next job, in the order in which they deserve a silo.</summary>
    public IEnumerable<Turn> Heads() =>
        lanes
            .Values.Where(lane => lane.Waiting.Count > 0)
            .OrderBy(lane => (lane.Owner.Threads, lane.Owner.LastTurn, lane.Study.Threads, lane.Study.LastTurn))
            .Select(lane => lane.Waiting.First!.Value);

    /// <summary>
    /// Whether a study may have an express thread: it runs nothing, and its owner runs nothing or less than each other owner who
    /// waits.
    /// </summary>
    public bool DeservesExpress(StepAddress address)
    {
        var own = lanes[(address.Owner, address.StudyId)];
        if (own.Study.Threads > 0)
            return false;
        return own.Owner.Threads == 0
            || lanes.Values.All(lane =>
                lane.Owner == own.Owner || lane.Waiting.Count == 0 || lane.Owner.Threads > own.Owner.Threads
            );
    }

    /// <summary>By how many threads a running study is ahead of a waiting one. Between two owners, the owners' threads count.</summary>
    public int Lead(StepAddress running, StepAddress waiting)
    {
        var ahead = lanes[(running.Owner, running.StudyId)];
        var behind = lanes[(waiting.Owner, waiting.StudyId)];
        return ahead.Owner == behind.Owner
            ? ahead.Study.Threads - behind.Study.Threads
            : ahead.Owner.Threads - behind.Owner.Threads;
    }

    /// <summary>Puts a job into the lanes of the studies that ask for it now, and takes it out of others. It keeps its places.</summary>
    public void Place(Job job, bool atFront)
    {
        var requests = job.Requests.ToDictionary(request => (request.Address.Owner, request.Address.StudyId));
        var kept = new List<LinkedListNode<Turn>>();
        foreach (var place in places.GetValueOrDefault(job, []))
        {
            var address = place.Value.Request.Address;
            if (requests.Remove((address.Owner, address.StudyId)))
                kept.Add(place);
            else
                Leave(place);
        }

        foreach (var request in requests.Values)
        {
            var waiting = LaneOf(request.Address).Waiting;
            kept.Add(atFront ? waiting.AddFirst(new Turn(job, request)) : waiting.AddLast(new Turn(job, request)));
        }

        places[job] = kept;
    }

    public void Remove(Job job)
    {
        if (places.Remove(job, out var held))
            held.ForEach(Leave);
    }

    public void Started(Assignment assignment)
    {
        var lane = LaneOf(assignment.Job.Address);
        lane.Owner.LastTurn = lane.Study.LastTurn = ++turns;
        AddThreads(assignment.Job.Address, Math.Max(1, assignment.Threads));
    }

    public void Stopped(Assignment assignment) => AddThreads(assignment.Job.Address, -Math.Max(1, assignment.Threads));

    private void Leave(LinkedListNode<Turn> place)
    {
        place.List!.Remove(place);
        AddThreads(place.Value.Request.Address, 0);
    }

    private Lane LaneOf(StepAddress address)
    {
        if (lanes.TryGetValue((address.Owner, address.StudyId), out var lane))
            return lane;
        if (!owners.TryGetValue(address.Owner, out var owner))
            owner = owners[address.Owner] = new();
        return lanes[(address.Owner, address.StudyId)] = new(owner);
    }

    private void AddThreads(StepAddress address, int change)
    {
        var lane = LaneOf(address);
        lane.Owner.Threads += change;
        lane.Study.Threads += change;
        if (lane is { Study.Threads: 0, Waiting.Count: 0 })
            lanes.Remove((address.Owner, address.StudyId));
    }

    private sealed class Share
    {
        public int Threads { get; set; }

        public long LastTurn { get; set; }
    }

    private sealed class Lane(Share owner)
    {
        public Share Owner => owner;

        public Share Study { get; } = new();

        public LinkedList<Turn> Waiting { get; } = [];
    }
}
