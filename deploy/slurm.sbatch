#!/usr/bin/env bash
# Runs one study on the nodes of a Slurm job, with one silo a node. From the repository's root:
#   sbatch --nodes 8 --time 4:00:00 deploy/slurm.sbatch study.yaml out
# The nodes need cbctgrid, openssl and this folder; the first also needs PostgreSQL's programs, unless CBCTGRID_DATABASE names a
# database. If the job runs out of time, submit it again: finished steps are in OUT/.cbctgrid.
#SBATCH --job-name=cbctgrid
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
set -euo pipefail
study=${1:?Name a study file.} out=${2:?Name an output folder on a shared file system.}
deploy=${CBCTGRID_DEPLOY:-$SLURM_SUBMIT_DIR/deploy} tool=${CBCTGRID:-cbctgrid}
"$tool" check "$study"

mkdir -p "$out/.cbctgrid"
export CBCTGRID_STORE CBCTGRID_CLUSTER=job-$SLURM_JOB_ID
CBCTGRID_STORE=$(cd "$out/.cbctgrid" && pwd)
secrets=$CBCTGRID_STORE/secrets-$SLURM_JOB_ID database=$(mktemp -d) port=$((20000 + SLURM_JOB_ID % 10000))
silos=
finish() {
  [ -z "$silos" ] || { kill "$silos" 2> /dev/null && wait "$silos"; } || true
  [ ! -d "$database/data" ] || "$deploy/local-postgres" stop "$database"
  rm -rf "$secrets" "$database"
}
trap finish EXIT

"$deploy/make-secrets" "$secrets"
export CBCTGRID_TOKENFILE=$secrets/token CBCTGRID_SILOAUTHORITY=$secrets/ca.crt CBCTGRID_SILOCERTIFICATE=$secrets/tls.crt CBCTGRID_SILOKEY=$secrets/tls.key
if [ -z "${CBCTGRID_DATABASE:-}" ]; then
  CBCTGRID_DATABASE=$("$deploy/local-postgres" start "$database" $((port + 1)) "$SLURMD_NODENAME")
  export CBCTGRID_DATABASE
fi

# Each silo's API is on its own loopback, and the client here talks to this node's.
# shellcheck disable=SC2016
srun --no-kill --kill-on-bad-exit=0 --cpus-per-task "$SLURM_CPUS_ON_NODE" \
  bash -c 'exec "$0" "$1" serve --silo-address "$SLURMD_NODENAME" --silo-port 0 --urls "$2" --drain-seconds 0' "$deploy/supervise" "$tool" "http://127.0.0.1:$port" &
silos=$!

client=(--server "http://127.0.0.1:$port" --token-file "$secrets/token")
for _ in $(seq 150); do "$tool" status "${client[@]}" > /dev/null 2>&1 && break; sleep 2; done
"$tool" run "$study" --out "$out" "${client[@]}"
