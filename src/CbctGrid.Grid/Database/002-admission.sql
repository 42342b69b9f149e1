-- What all silos of a cluster must have in common. ClusterDoor keeps it.

create table cluster_setup (
    cluster_id text primary key,
    build text not null,
    store text not null,
    largest_bytes bigint not null default 0,
    largest_seen timestamptz not null default now()
);

-- Silos that have been let in and have yet to join.
create table arrival (
    cluster_id text not null,
    address text not null,
    port integer not null,
    arrived timestamptz not null default now(),
    primary key (cluster_id, address, port)
);

-- Stops a silo that has not asked, as those of the first release do not, and one whose cluster changed builds while it started.
create function require_arrival() returns trigger language plpgsql set search_path from current as $$
begin
    if exists (select from cluster_setup where cluster_id = new.cluster_id)
        and not exists (select from arrival where (cluster_id, address, port) = (new.cluster_id, new.address, new.port))
    then
        raise exception 'Cluster % runs another build of CbctGrid. Run the same build on all its silos.', new.cluster_id;
    end if;
    return new;
end $$;

create trigger require_arrival before insert on silo for each row execute function require_arrival();
