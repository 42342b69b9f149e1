namespace CbctGrid.Grid.Scheduling;

/// <summary>A job as the dispatcher knows it.</summary>
internal sealed class Job(JobRequest request, TimeSpan now)
{
    /// <summary>That of the asker who has waited longest. Requests differ only in their addresses.</summary>
    public JobRequest Request => Askers.Wishes.FirstOrDefault(request);

    /// <summary>One for each study that asks for it. A job that was found running has its silo's until somebody asks.</summary>
    public IEnumerable<JobRequest> Requests =>
        Askers.Wishes.DefaultIfEmpty(request).DistinctBy(each => (each.Address.Owner, each.Address.StudyId));

    public string Key => request.Address.Key;

    public Askers<JobRequest> Askers { get; } = new();

    /// <summary>One, or two for a straggler.</summary>
    public List<Worker> Runners { get; } = [];

    public TaskCompletionSource Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public StepStatus Status { get; set; } = new(0, $"{request.Activity} (queued)");

    public TimeSpan LastAsked { get; set; } = now;

    /// <summary>When it was last queued or started.</summary>
    public TimeSpan Since { get; set; } = now;

    /// <summary>When it may be queued again after a failure; null if it is not resting.</summary>
    public TimeSpan? RestsUntil { get; set; }

    public TimeSpan? StoreFailingSince { get; set; }

    /// <summary>Since when no silo has had the memory for it. It then stands outside the queue, where it holds nothing up.</summary>
    public TimeSpan? TooLargeSince { get; set; }

    /// <summary>Whether its silo was told to give it back at a checkpoint.</summary>
    public bool IsPausing { get; set; }

    public int Faults { get; set; }

    public int LostSilos { get; set; }

    public bool HasEnded => Ended.Task.IsCompleted;
}

/// <summary>A silo as the dispatcher knows it.</summary>
internal sealed class Worker(WorkerInfo info)
{
    public WorkerInfo Info { get; set; } = info;

    public TimeSpan LastHeard { get; set; }

    /// <summary>By key: those on their way to it too, and those that it was told to stop until it has.</summary>
    public Dictionary<string, Assignment> Jobs { get; } = [];

    public List<Assignment> ToStart { get; } = [];

    public List<string> ToStop { get; } = [];

    public List<string> ToPause { get; } = [];

    /// <summary>Ends the silo's open call once there are orders for it.</summary>
    public TaskCompletionSource HasOrders { get; private set; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public long UsedBytes => Jobs.Values.Sum(assignment => assignment.Job.MemoryBytes);

    public int FreeThreads => !Info.TakesJobs ? 0 : Math.Max(0, Info.Threads - Jobs.Values.Sum(assignment => assignment.Threads));

    public double AppealTo(Job job) =>
        (Info.HasGpu == job.Request.SuitsGpu ? 1 : 0) + FreeThreads / (double)Math.Max(1, Info.Threads);

    public bool HasRoomFor(Job job) => UsedBytes + job.Request.MemoryBytes <= Info.MemoryBytes && !Jobs.ContainsKey(job.Key);

    public Orders TakeOrders(long largestKnownBytes)
    {
        var orders = new Orders([.. ToStart], [.. ToStop], [.. ToPause], largestKnownBytes);
        ToStart.Clear();
        ToStop.Clear();
        ToPause.Clear();
        HasOrders = new(TaskCreationOptions.RunContinuationsAsynchronously);
        return orders;
    }
}
