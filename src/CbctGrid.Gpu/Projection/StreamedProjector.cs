using System.Numerics.Tensors;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Projection.Projectors;
using ILGPU;

namespace CbctGrid.Gpu.Projection;

/// <summary>The projector pair between arrays on the host. They pass through the device in slabs and batches of views.</summary>
internal sealed class StreamedProjector : IProjector
{
    private readonly DeviceSession session;
    private readonly ScanLayout layout;
    private readonly ResidentProjector resident;
    private readonly ArrayView<float> voxels;
    private readonly ArrayView<float> images;
    private readonly ArrayView<int> batchViews;

    private StreamedProjector(DeviceSession session, ScanLayout layout, int planes)
    {
        this.session = session;
        this.layout = layout;
        SlabPlanes = planes;
        resident = new(session, layout, planes);
        voxels = session.Allocate<float>((long)Plane * planes);
        images = session.Allocate<float>(layout.BatchViews * Scan.Detector.Pixels);
        batchViews = session.Allocate<int>(layout.BatchViews);
    }

    public VoxelGrid Grid => layout.Grid;

    public ScanGeometry Scan => layout.Scan;

    public int SlabPlanes { get; }

    private int Plane => Grid.Nx * Grid.Ny;

    public static long BytesFor(ScanLayout layout, int planes) =>
        ResidentProjector.BytesFor(layout, planes)
        + sizeof(float)
            * ((long)layout.BatchViews * layout.Scan.Detector.Pixels + (long)planes * layout.Grid.Nx * layout.Grid.Ny);

    /// <summary>Null if the device does not project, if the scan does not suit it, or if not even one plane fits into the memory.</summary>
    public static StreamedProjector? TryCreate(DeviceSession session, VoxelGrid grid, ScanGeometry scan, long memoryBytes)
    {
        if (!session.Takes(DeviceWork.Projection) || ScanLayout.Of(grid, scan) is not { } layout)
            return null;
        var planes = Math.Min(grid.Nz, (memoryBytes - BytesFor(layout, 0)) / (BytesFor(layout, 1) - BytesFor(layout, 0)));
        return planes < 1 ? null : new(session, layout, (int)planes);
    }

    public void Forward(float[]? volume, int[] views, float[] projections, Workers workers)
    {
        var part = new float[images.Length];
        Array.Clear(projections, 0, views.Length * Scan.Detector.Pixels);
        foreach (var slab in Slabs(0, Grid.Nz))
        {
            if (volume is null)
                session.Fill(voxels, 1);
            else
                session.Write<float>(volume.AsSpan(slab.FirstZ * Plane, slab.Count), voxels);
            resident.Prepare(slab);
            foreach (var (batch, rays) in Batches(views))
            {
                var sums = projections.AsSpan(rays);
                resident.Forward(slab, batch, images);
                session.Read(images, part.AsSpan(0, sums.Length));
                TensorPrimitives.Add(sums, part.AsSpan(0, sums.Length), sums);
            }
        }
    }

    public void AddBack(float[] projections, int[] views, Slab slab, Workers workers)
    {
        foreach (var part in Slabs(slab.FirstZ, slab.EndZ))
        {
            var values = slab.Values.AsSpan((part.FirstZ - slab.FirstZ) * Plane, part.Count);
            session.Write<float>(values, voxels);
            foreach (var (batch, rays) in Batches(views))
            {
                session.Write<float>(projections.AsSpan(rays), images);
                resident.AddBack(images, batch, part);
            }

            session.Read(voxels, values);
        }
    }

    private IEnumerable<DeviceSlab> Slabs(int firstZ, int endZ)
    {
        for (var z = firstZ; z < endZ; z += SlabPlanes)
            yield return new(voxels, Grid.Nx, Grid.Ny, z, Math.Min(endZ, z + SlabPlanes));
    }

    private IEnumerable<(ArrayView<int> Views, Range Rays)> Batches(int[] views)
    {
        foreach (var (index, batch) in views.Chunk(layout.BatchViews).Index())
        {
            session.Write<int>(batch, batchViews);
            var first = index * layout.BatchViews * Scan.Detector.Pixels;
            yield return (batchViews.SubView(0, batch.Length), first..(first + batch.Length * Scan.Detector.Pixels));
        }
    }
}
