-- The tables behind Orleans' ADO.NET providers. The providers fix the name of orleansquery, its keys, and each query's
-- parameters and result columns. Every query is one statement, so its check and its write cannot come apart.

create table cluster (
    cluster_id text primary key,
    version integer not null default 0
);

create table silo (
    cluster_id text not null references cluster on delete cascade,
    address text not null,
    port integer not null,
    generation integer not null,
    name text not null,
    host_name text not null,
    status integer not null,
    gateway_port integer not null,
    suspicions text,
    started timestamptz not null,
    last_alive timestamptz not null,
    primary key (cluster_id, address, port, generation)
);

create table grain_state (
    service_id text not null,
    state_name text not null,
    key_high bigint not null,
    key_low bigint not null,
    key_text text not null,
    payload bytea,
    version integer not null,
    primary key (service_id, state_name, key_high, key_low, key_text)
);

-- Versions come from one sequence, so a reminder that is deleted and made again never repeats an old version.
create sequence reminder_version as integer cycle;

create table reminder (
    service_id text not null,
    grain_id text not null,
    name text not null,
    grain_hash integer not null,
    starts timestamptz not null,
    period_ms bigint not null,
    version integer not null default nextval('reminder_version'),
    primary key (service_id, grain_id, name)
);

create view membership as
select cluster_id, version, address, port, generation, name as SiloName, host_name as HostName, status,
       gateway_port as ProxyPort, suspicions as SuspectTimes, started as StartTime, last_alive as IAmAliveTime
from cluster left join silo using (cluster_id);

create view reminders as
select service_id, grain_hash, grain_id as GrainId, name as ReminderName, starts as StartTime, period_ms as Period, version
from reminder;

create table orleansquery (
    querykey text primary key,
    querytext text not null
);

insert into orleansquery values
('InsertMembershipVersionKey', $$
    with made as (insert into cluster (cluster_id) values (@DeploymentId) on conflict do nothing returning 1)
    select exists (select from made) $$),

-- Locking the cluster's row makes writers take turns; one that waited finds the version changed and writes nothing.
('InsertMembershipKey', $$
    with unchanged as (select cluster_id from cluster where cluster_id = @DeploymentId and version = @Version for update),
    written as (
        insert into silo
        select cluster_id, @Address, @Port, @Generation, @SiloName, @HostName, @Status, @ProxyPort, null, @StartTime, @IAmAliveTime
        from unchanged
        on conflict do nothing returning cluster_id),
    raised as (update cluster set version = version + 1 where cluster_id in (select cluster_id from written) returning 1)
    select exists (select from raised) $$),

('UpdateMembershipKey', $$
    with unchanged as (select cluster_id from cluster where cluster_id = @DeploymentId and version = @Version for update),
    written as (
        update silo set status = @Status, suspicions = @SuspectTimes, last_alive = greatest(last_alive, @IAmAliveTime)
        where cluster_id in (select cluster_id from unchanged) and (address, port, generation) = (@Address, @Port, @Generation)
        returning cluster_id),
    raised as (update cluster set version = version + 1 where cluster_id in (select cluster_id from written) returning 1)
    select exists (select from raised) $$),

('UpdateIAmAlivetimeKey', $$
    update silo set last_alive = @IAmAliveTime
    where (cluster_id, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation) $$),

('MembershipReadAllKey', $$ select * from membership where cluster_id = @DeploymentId $$),

('MembershipReadRowKey', $$
    select cluster.version, m.address, m.port, m.generation, m.SiloName, m.HostName, m.status, m.ProxyPort, m.SuspectTimes,
           m.StartTime, m.IAmAliveTime
    from cluster left join membership m
        on (m.cluster_id, m.address, m.port, m.generation) = (cluster.cluster_id, @Address, @Port, @Generation)
    where cluster.cluster_id = @DeploymentId $$),

('GatewaysQueryKey', $$
    select address, ProxyPort, generation from membership where cluster_id = @DeploymentId and status = @Status and ProxyPort > 0 $$),

('DeleteMembershipTableEntriesKey', $$ delete from cluster where cluster_id = @DeploymentId $$),

-- Status 3 is Active.
('CleanupDefunctSiloEntriesKey', $$ delete from silo where cluster_id = @DeploymentId and last_alive < @IAmAliveTime and status <> 3 $$),

('ReadFromStorageKey', $$
    select payload as PayloadBinary, version from grain_state
    where (service_id, state_name, key_high, key_low, key_text)
        = (@ServiceId, @GrainTypeString, @GrainIdN0, @GrainIdN1, coalesce(@GrainIdExtensionString, '')) $$),

-- A null version in the answer tells the provider that somebody else wrote first.
('WriteToStorageKey', $$
    with written as (
        insert into grain_state as held
        values (@ServiceId, @GrainTypeString, @GrainIdN0, @GrainIdN1, coalesce(@GrainIdExtensionString, ''), @PayloadBinary,
                coalesce(@GrainStateVersion, 0) + 1)
        on conflict (service_id, state_name, key_high, key_low, key_text) do update
        set payload = excluded.payload, version = excluded.version where held.version = @GrainStateVersion
        returning version)
    select (select version from written) as NewGrainStateVersion $$),

('ClearStorageKey', $$
    with cleared as (
        update grain_state set payload = null, version = version + 1
        where (service_id, state_name, key_high, key_low, key_text, version)
            = (@ServiceId, @GrainTypeString, @GrainIdN0, @GrainIdN1, coalesce(@GrainIdExtensionString, ''), @GrainStateVersion)
        returning version)
    select (select version from cleared) as NewGrainStateVersion $$),

('UpsertReminderRowKey', $$
    insert into reminder values (@ServiceId, @GrainId, @ReminderName, @GrainHash, @StartTime, @Period)
    on conflict (service_id, grain_id, name) do update
    set starts = excluded.starts, period_ms = excluded.period_ms, version = excluded.version
    returning version $$),

('ReadReminderRowKey', $$ select * from reminders where (service_id, GrainId, ReminderName) = (@ServiceId, @GrainId, @ReminderName) $$),

('ReadReminderRowsKey', $$ select * from reminders where (service_id, GrainId) = (@ServiceId, @GrainId) $$),

('ReadRangeRows1Key', $$ select * from reminders where service_id = @ServiceId and grain_hash > @BeginHash and grain_hash <= @EndHash $$),

-- A range that wraps round the end of the ring.
('ReadRangeRows2Key', $$ select * from reminders where service_id = @ServiceId and (grain_hash > @BeginHash or grain_hash <= @EndHash) $$),

('DeleteReminderRowKey', $$
    with gone as (
        delete from reminder where (service_id, grain_id, name, version) = (@ServiceId, @GrainId, @ReminderName, @Version) returning 1)
    select exists (select from gone) $$),

('DeleteReminderRowsKey', $$ delete from reminder where service_id = @ServiceId $$);
