#!/usr/bin/env bash
# Runs one study on the nodes of a Slurm job, with one silo a node. From the repository's root:
#   sbatch --nodes 8 --time 4:00:00 deploy/slurm.sbatch study.yaml out
# The nodes need cbctgrid and this folder; the first also needs openssl, and PostgreSQL's programs unless CBCTGRID_DATABASE names a
# database. If the job runs out of time, submit it again: finished steps are in OUT/.cbctgrid, and the logs in its logs/JOB.
#SBATCH --job-name=cbctgrid
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --no-kill
set -euo pipefail
study=${1:?Name a study file.} out=${2:?Name an output folder on a shared file system.}
nodes=${SLURM_JOB_NUM_NODES:?Submit this script with sbatch.}
deploy=${CBCTGRID_DEPLOY:-$SLURM_SUBMIT_DIR/deploy} tool=${CBCTGRID:-cbctgrid}
fail() { echo "$1" >&2; exit 1; }
[ -x "$deploy/slurm-silo" ] || fail "$deploy is not CbctGrid's folder deploy. Submit from the repository's root, or set CBCTGRID_DEPLOY."
"$tool" --version > /dev/null

mkdir -p "$out/.cbctgrid/logs/$SLURM_JOB_ID"
export CBCTGRID_STORE CBCTGRID_CLUSTER=job-$SLURM_JOB_ID
CBCTGRID_STORE=$(cd "$out/.cbctgrid" && pwd)
logs=$CBCTGRID_STORE/logs/$SLURM_JOB_ID secrets=$CBCTGRID_STORE/secrets-$SLURM_JOB_ID
database=$(mktemp -d) port=$((20000 + 2 * (SLURM_JOB_ID % 5000)))
silos='' client='' postgres=''

finish() {
  local status=$?
  set +e
  trap '' TERM
  for process in $client $silos; do
    kill "$process" 2> /dev/null && wait "$process"
  done
  [ -z "$postgres" ] || "$deploy/local-postgres" stop "$database"
  [ ! -e "$database/log" ] || cp "$database/log" "$logs/postgres.log"
  rm -rf "$secrets" "$database"
  if [ "$status" != 0 ]; then
    find "$logs" -name '*.log' -size +0 | sort | head -n 10 | xargs -r -d '\n' tail -v -n 5 >&2
    echo "The logs are in $logs." >&2
  fi
  exit "$status"
}
trap finish EXIT
trap 'exit 143' TERM

# Without the silos or the database the study would only wait, and hold the nodes.
pause_or_fail() {
  kill -0 "$silos" 2> /dev/null || fail "The silos have ended, so the job gives its nodes back."
  [ -z "$postgres" ] || kill -0 "$postgres" 2> /dev/null || fail "PostgreSQL has ended, so the job gives its nodes back."
  sleep 1
}

# A node's name is only Slurm's own word for it. Its NodeAddr is where other machines reach it.
sinfo --all --Node --noheader --nodes "$SLURM_JOB_NODELIST" --format '%N %o' | sort -u > "$logs/nodes"
address=$(awk -v node="$SLURMD_NODENAME" '$1 == node { print $2 }' "$logs/nodes")

rm -rf "$secrets"
"$deploy/make-secrets" "$secrets"
export CBCTGRID_TOKENFILE=$secrets/token CBCTGRID_SILOAUTHORITY=$secrets/ca.crt CBCTGRID_SILOCERTIFICATE=$secrets/tls.crt CBCTGRID_SILOKEY=$secrets/tls.key
if [ -z "${CBCTGRID_DATABASE:-}" ]; then
  CBCTGRID_DATABASE=$("$deploy/local-postgres" start "$database" $((port + 1)) "$address" "$nodes")
  export CBCTGRID_DATABASE
  postgres=$(head -n 1 "$database/data/postmaster.pid")
fi

# Each task gets all that the job has on its node. It ends badly only if a restart cannot mend its silo, and that ends the others.
srun --nodes "$nodes" --ntasks "$nodes" --whole --export=ALL --no-kill --kill-on-bad-exit=1 --wait=0 \
  "$deploy/slurm-silo" "$tool" "$logs" "$SLURMD_NODENAME" "$port" &
silos=$!

# The server refuses a study that fits none of the silos that it knows, so all must be there first.
server=(--server "http://127.0.0.1:$port" --token-file "$secrets/token")
count_silos() { timeout 30 "$tool" status --json "${server[@]}" 2> /dev/null | grep -o '"back_end"' | wc -l; }
deadline=$((SECONDS + 300 + nodes))
until joined=$(count_silos || true) && [ "$joined" -ge "$nodes" ]; do
  [ "$SECONDS" -lt "$deadline" ] || fail "Only $joined of $nodes silos have joined. They must reach each other at the addresses in $logs/nodes."
  pause_or_fail
done
"$tool" status "${server[@]}"

"$tool" run "$study" --out "$out" "${server[@]}" &
client=$!
while kill -0 "$client" 2> /dev/null; do pause_or_fail; done
wait "$client"
