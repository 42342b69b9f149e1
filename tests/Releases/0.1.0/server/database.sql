SELECT pg_catalog.set_config('search_path', '', false);
CREATE SCHEMA cbctgrid;
CREATE TABLE cbctgrid.cluster (
    cluster_id text NOT NULL,
    version integer DEFAULT 0 NOT NULL
);
CREATE TABLE cbctgrid.grain_state (
    service_id text NOT NULL,
    state_name text NOT NULL,
    key_high bigint NOT NULL,
    key_low bigint NOT NULL,
    key_text text NOT NULL,
    payload bytea,
    version integer NOT NULL
);
CREATE TABLE cbctgrid.silo (
    cluster_id text NOT NULL,
    address text NOT NULL,
    port integer NOT NULL,
    generation integer NOT NULL,
    name text NOT NULL,
    host_name text NOT NULL,
    status integer NOT NULL,
    gateway_port integer NOT NULL,
    suspicions text,
    started timestamp with time zone NOT NULL,
    last_alive timestamp with time zone NOT NULL
);
CREATE VIEW cbctgrid.membership AS
 SELECT cluster.cluster_id,
    cluster.version,
    silo.address,
    silo.port,
    silo.generation,
    silo.name AS siloname,
    silo.host_name AS hostname,
    silo.status,
    silo.gateway_port AS proxyport,
    silo.suspicions AS suspecttimes,
    silo.started AS starttime,
    silo.last_alive AS iamalivetime
   FROM (cbctgrid.cluster
     LEFT JOIN cbctgrid.silo USING (cluster_id));
CREATE TABLE cbctgrid.orleansquery (
    querykey text NOT NULL,
    querytext text NOT NULL
);
CREATE SEQUENCE cbctgrid.reminder_version
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
    CYCLE;
CREATE TABLE cbctgrid.reminder (
    service_id text NOT NULL,
    grain_id text NOT NULL,
    name text NOT NULL,
    grain_hash integer NOT NULL,
    starts timestamp with time zone NOT NULL,
    period_ms bigint NOT NULL,
    version integer DEFAULT nextval('cbctgrid.reminder_version'::regclass) NOT NULL
);
CREATE VIEW cbctgrid.reminders AS
 SELECT reminder.service_id,
    reminder.grain_hash,
    reminder.grain_id AS grainid,
    reminder.name AS remindername,
    reminder.starts AS starttime,
    reminder.period_ms AS period,
    reminder.version
   FROM cbctgrid.reminder;
CREATE TABLE cbctgrid.schema_version (
    version integer NOT NULL,
    applied timestamp with time zone DEFAULT now() NOT NULL
);
INSERT INTO cbctgrid.cluster (cluster_id, version) VALUES ('cbctgrid', 4);
INSERT INTO cbctgrid.grain_state (service_id, state_name, key_high, key_low, key_text, payload, version) VALUES ('cbctgrid', 'study', 0, 0, 'ae0a40c3ed933a99a54b', '\x7b2276657273696f6e223a312c226e616d65223a2266696e69736865642e79616d6c222c227068617365223a2266696e6973686564222c227375626d69747465645f757463223a22323032362d31322d32335432303a33383a32322e363339333436345a222c2277616c6c5f7365636f6e6473223a302e353338393035382c226661696c75726573223a7b7d2c22776f726b223a5b7b226163746976697479223a227068616e746f6d222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a312c227365636f6e6473223a302e303039363830367d2c7b226163746976697479223a2270726f6a656374696f6e222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a322c227365636f6e6473223a302e323038353632387d2c7b226163746976697479223a227265636f6e737472756374696f6e222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a322c227365636f6e6473223a302e303730333639377d2c7b226163746976697479223a226d6561737572656d656e74222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a342c227365636f6e6473223a302e3035323937383730303030303030303030347d5d7d', 2);
INSERT INTO cbctgrid.grain_state (service_id, state_name, key_high, key_low, key_text, payload, version) VALUES ('cbctgrid', 'study', 0, 0, 'bedaacca848d10b5ab22', '\x7b2276657273696f6e223a312c226e616d65223a2263742e79616d6c222c227068617365223a2266696e6973686564222c227375626d69747465645f757463223a22323032362d31322d32335432303a33383a32342e353738343831375a222c2277616c6c5f7365636f6e6473223a302e303630313234352c226661696c75726573223a7b7d2c22776f726b223a5b7b226163746976697479223a227068616e746f6d222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a312c227365636f6e6473223a302e303037323437367d2c7b226163746976697479223a2270726f6a656374696f6e222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a312c227365636f6e6473223a302e303234343330367d2c7b226163746976697479223a227265636f6e737472756374696f6e222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a312c227365636f6e6473223a302e3030343430387d2c7b226163746976697479223a226d6561737572656d656e74222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a322c227365636f6e6473223a302e303131353834397d5d7d', 2);
INSERT INTO cbctgrid.grain_state (service_id, state_name, key_high, key_low, key_text, payload, version) VALUES ('cbctgrid', 'study', 0, 0, '01d23984aff973661b62', '\x7b2276657273696f6e223a312c226e616d65223a22736972742e79616d6c222c227068617365223a2272756e6e696e67222c227375626d69747465645f757463223a22323032362d31322d32335432303a33383a32352e373432343437355a222c2277616c6c5f7365636f6e6473223a31302e373530373130392c226661696c75726573223a7b7d2c22776f726b223a5b7b226163746976697479223a227068616e746f6d222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a312c227365636f6e6473223a302e303030343037337d2c7b226163746976697479223a2270726f6a656374696f6e222c2273696c6f223a2273696c6f222c226261636b5f656e64223a2263707520783634203235362d626974222c227374657073223a312c227365636f6e6473223a302e303331393338317d5d7d', 2);
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('InsertMembershipVersionKey', '
    with made as (insert into cluster (cluster_id) values (@DeploymentId) on conflict do nothing returning 1)
    select exists (select from made) ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('InsertMembershipKey', '
    with unchanged as (select cluster_id from cluster where cluster_id = @DeploymentId and version = @Version for update),
    written as (
        insert into silo
        select cluster_id, @Address, @Port, @Generation, @SiloName, @HostName, @Status, @ProxyPort, null, @StartTime, @IAmAliveTime
        from unchanged
        on conflict do nothing returning cluster_id),
    raised as (update cluster set version = version + 1 where cluster_id in (select cluster_id from written) returning 1)
    select exists (select from raised) ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('UpdateMembershipKey', '
    with unchanged as (select cluster_id from cluster where cluster_id = @DeploymentId and version = @Version for update),
    written as (
        update silo set status = @Status, suspicions = @SuspectTimes, last_alive = greatest(last_alive, @IAmAliveTime)
        where cluster_id in (select cluster_id from unchanged) and (address, port, generation) = (@Address, @Port, @Generation)
        returning cluster_id),
    raised as (update cluster set version = version + 1 where cluster_id in (select cluster_id from written) returning 1)
    select exists (select from raised) ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('UpdateIAmAlivetimeKey', '
    update silo set last_alive = @IAmAliveTime
    where (cluster_id, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation) ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('MembershipReadAllKey', ' select * from membership where cluster_id = @DeploymentId ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('MembershipReadRowKey', '
    select cluster.version, m.address, m.port, m.generation, m.SiloName, m.HostName, m.status, m.ProxyPort, m.SuspectTimes,
           m.StartTime, m.IAmAliveTime
    from cluster left join membership m
        on (m.cluster_id, m.address, m.port, m.generation) = (cluster.cluster_id, @Address, @Port, @Generation)
    where cluster.cluster_id = @DeploymentId ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('GatewaysQueryKey', '
    select address, ProxyPort, generation from membership where cluster_id = @DeploymentId and status = @Status and ProxyPort > 0 ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('DeleteMembershipTableEntriesKey', ' delete from cluster where cluster_id = @DeploymentId ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('CleanupDefunctSiloEntriesKey', ' delete from silo where cluster_id = @DeploymentId and last_alive < @IAmAliveTime and status <> 3 ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('ReadFromStorageKey', '
    select payload as PayloadBinary, version from grain_state
    where (service_id, state_name, key_high, key_low, key_text)
        = (@ServiceId, @GrainTypeString, @GrainIdN0, @GrainIdN1, coalesce(@GrainIdExtensionString, '''')) ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('WriteToStorageKey', '
    with written as (
        insert into grain_state as held
        values (@ServiceId, @GrainTypeString, @GrainIdN0, @GrainIdN1, coalesce(@GrainIdExtensionString, ''''), @PayloadBinary,
                coalesce(@GrainStateVersion, 0) + 1)
        on conflict (service_id, state_name, key_high, key_low, key_text) do update
        set payload = excluded.payload, version = excluded.version where held.version = @GrainStateVersion
        returning version)
    select (select version from written) as NewGrainStateVersion ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('ClearStorageKey', '
    with cleared as (
        update grain_state set payload = null, version = version + 1
        where (service_id, state_name, key_high, key_low, key_text, version)
            = (@ServiceId, @GrainTypeString, @GrainIdN0, @GrainIdN1, coalesce(@GrainIdExtensionString, ''''), @GrainStateVersion)
        returning version)
    select (select version from cleared) as NewGrainStateVersion ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('UpsertReminderRowKey', '
    insert into reminder values (@ServiceId, @GrainId, @ReminderName, @GrainHash, @StartTime, @Period)
    on conflict (service_id, grain_id, name) do update
    set starts = excluded.starts, period_ms = excluded.period_ms, version = excluded.version
    returning version ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('ReadReminderRowKey', ' select * from reminders where (service_id, GrainId, ReminderName) = (@ServiceId, @GrainId, @ReminderName) ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('ReadReminderRowsKey', ' select * from reminders where (service_id, GrainId) = (@ServiceId, @GrainId) ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('ReadRangeRows1Key', ' select * from reminders where service_id = @ServiceId and grain_hash > @BeginHash and grain_hash <= @EndHash ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('ReadRangeRows2Key', ' select * from reminders where service_id = @ServiceId and (grain_hash > @BeginHash or grain_hash <= @EndHash) ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('DeleteReminderRowKey', '
    with gone as (
        delete from reminder where (service_id, grain_id, name, version) = (@ServiceId, @GrainId, @ReminderName, @Version) returning 1)
    select exists (select from gone) ');
INSERT INTO cbctgrid.orleansquery (querykey, querytext) VALUES ('DeleteReminderRowsKey', ' delete from reminder where service_id = @ServiceId ');
INSERT INTO cbctgrid.reminder (service_id, grain_id, name, grain_hash, starts, period_ms, version) VALUES ('cbctgrid', 'study/ae0a40c3ed933a99a54b', 'resume', 1299031437, '2026-12-23 20:38:37.58514+00', 15000, 1);
INSERT INTO cbctgrid.reminder (service_id, grain_id, name, grain_hash, starts, period_ms, version) VALUES ('cbctgrid', 'study/bedaacca848d10b5ab22', 'resume', -1873980247, '2026-12-23 20:38:39.567763+00', 15000, 2);
INSERT INTO cbctgrid.reminder (service_id, grain_id, name, grain_hash, starts, period_ms, version) VALUES ('cbctgrid', 'study/01d23984aff973661b62', 'resume', 1951098383, '2026-12-23 20:38:40.733366+00', 15000, 3);
INSERT INTO cbctgrid.schema_version (version, applied) VALUES (1, '2026-12-23 20:38:18.253932+00');
INSERT INTO cbctgrid.silo (cluster_id, address, port, generation, name, host_name, status, gateway_port, suspicions, started, last_alive) VALUES ('cbctgrid', '127.0.0.1', 15111, 157063098, 'Silo_b88af', 'localhost', 6, 0, '127.0.0.1:15111@157063098,2026-12-23 20:38:37.115 GMT', '2026-12-23 20:38:18.565783+00', '2026-12-23 20:38:37.115794+00');
SELECT pg_catalog.setval('cbctgrid.reminder_version', 3, true);
ALTER TABLE ONLY cbctgrid.cluster
    ADD CONSTRAINT cluster_pkey PRIMARY KEY (cluster_id);
ALTER TABLE ONLY cbctgrid.grain_state
    ADD CONSTRAINT grain_state_pkey PRIMARY KEY (service_id, state_name, key_high, key_low, key_text);
ALTER TABLE ONLY cbctgrid.orleansquery
    ADD CONSTRAINT orleansquery_pkey PRIMARY KEY (querykey);
ALTER TABLE ONLY cbctgrid.reminder
    ADD CONSTRAINT reminder_pkey PRIMARY KEY (service_id, grain_id, name);
ALTER TABLE ONLY cbctgrid.schema_version
    ADD CONSTRAINT schema_version_pkey PRIMARY KEY (version);
ALTER TABLE ONLY cbctgrid.silo
    ADD CONSTRAINT silo_pkey PRIMARY KEY (cluster_id, address, port, generation);
ALTER TABLE ONLY cbctgrid.silo
    ADD CONSTRAINT silo_cluster_id_fkey FOREIGN KEY (cluster_id) REFERENCES cbctgrid.cluster(cluster_id) ON DELETE CASCADE;
