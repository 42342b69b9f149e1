namespace CbctGrid.Grid.Scheduling;

/// <summary>Waiting jobs, first come first served within a study. The study with the fewest running jobs goes first.</summary>
internal sealed class FairQueue
{
    private readonly Dictionary<string, Lane> lanes = [];
    private readonly Dictionary<Job, LinkedListNode<Job>> places = [];
    private long turns;

    public int Count => places.Count;

    /// <summary>Each study's next job, in the order in which they deserve a silo.</summary>
    public IEnumerable<Job> Heads() =>
        lanes
            .Values.Where(lane => lane.Waiting.Count > 0)
            .OrderBy(lane => (lane.Running, lane.LastTurn))
            .Select(lane => lane.Waiting.First!.Value);

    public bool IsRunningAnything(string studyId) => lanes.GetValueOrDefault(studyId)?.Running > 0;

    public void Add(Job job, bool atFront)
    {
        var waiting = LaneOf(job).Waiting;
        places[job] = atFront ? waiting.AddFirst(job) : waiting.AddLast(job);
    }

    public void Remove(Job job)
    {
        if (places.Remove(job, out var place))
            LaneOf(job).Waiting.Remove(place);
        AddRunning(job.StudyId, 0);
    }

    public void Started(Job job)
    {
        LaneOf(job).LastTurn = ++turns;
        AddRunning(job.StudyId, +1);
        Remove(job);
    }

    public void Stopped(string studyId) => AddRunning(studyId, -1);

    private Lane LaneOf(Job job) => lanes.TryGetValue(job.StudyId, out var lane) ? lane : lanes[job.StudyId] = new();

    private void AddRunning(string studyId, int change)
    {
        if (lanes.TryGetValue(studyId, out var lane) && (lane.Running += change) == 0 && lane.Waiting.Count == 0)
            lanes.Remove(studyId);
    }

    private sealed class Lane
    {
        public LinkedList<Job> Waiting { get; } = [];

        public int Running { get; set; }

        public long LastTurn { get; set; }
    }
}
