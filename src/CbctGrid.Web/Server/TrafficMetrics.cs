using System.Diagnostics.Metrics;
using CbctGrid.Grid.Compute;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry.Metrics;

namespace CbctGrid.Web.Server;

/// <summary>Adds the traffic between silos to <c>/metrics</c>: Orleans's counts of messages, and the calls by their method.</summary>
internal static class TrafficMetrics
{
    private const string OrleansMeter = "Microsoft.Orleans";

    private static readonly Meter Meter = new(ComputePool.MeterName);
    private static readonly Counter<long> Calls = Meter.CreateCounter<long>(
        "cbctgrid.calls",
        description: "Calls that this silo has taken, Orleans's own among them"
    );

    public static ISiloBuilder AddTrafficMetrics(this ISiloBuilder silo)
    {
        silo.Services.ConfigureOpenTelemetryMeterProvider(metrics => metrics.AddMeter(OrleansMeter).AddView(ViewOf));
        return silo.AddIncomingGrainCallFilter(call =>
        {
            Calls.Add(1, new("interface", call.InterfaceMethod?.DeclaringType?.Name), new("method", call.InterfaceMethod?.Name));
            return call.Invoke();
        });
    }

    /// <summary>Orleans tags its counts with the other silo's address, which would give each silo a series for every other.</summary>
    private static MetricStreamConfiguration? ViewOf(Instrument instrument) =>
        instrument switch
        {
            { Meter.Name: not OrleansMeter } => null,
            { Name: "orleans-messaging-sent-messages-size" or "orleans-messaging-received-messages-size" } =>
                new ExplicitBucketHistogramConfiguration { Boundaries = [], TagKeys = [] },
            { Name: "orleans-messaging-pings-sent" or "orleans-messaging-pings-reply-missed" } => new() { TagKeys = [] },
            _ => MetricStreamConfiguration.Drop,
        };
}
