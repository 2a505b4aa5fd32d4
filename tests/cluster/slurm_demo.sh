#!/usr/bin/env bash
# `make slurm-demo`: run the demo through a one-node Slurm on loopback, and compare its scores with
# a local run's. Needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail

for tool in munged slurmctld slurmd sbatch; do
  command -v $tool >/dev/null ||
    { echo "$tool is missing: apt-get install slurmctld slurmd slurm-client munge" >&2; exit 1; }
done
[ "$(id -u)" = 0 ] || { echo "Slurm's daemons need root." >&2; exit 1; }

phasemi demo --quiet rules "$@"
local_results=$PWD/results
[ ! -d results/demo ] || local_results=$PWD/results/demo

work=$(mktemp -d)
chmod 755 "$work"
trap 'scancel --user root || true; kill $(jobs -p); wait' EXIT
export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=phasemi
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
AuthInfo=socket=$work/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=43200
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc --all) RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF
mkdir "$work"/{state,spool,run,bin}
# The executor clears SLURM_* inside a job, and this Slurm's config is not in the usual place.
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$work/bin/srun"
chmod +x "$work/bin/srun"
PATH=$work/bin:$PATH
(umask 077; head -c 128 /dev/urandom >"$work/munge.key")
munged --foreground --force --socket="$work/munge.socket" --key-file="$work/munge.key" \
  --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" 2>"$work/munge.log" &
sleep 1
slurmctld -D 2>"$work/slurmctld.log" &
slurmd -D -N localhost 2>"$work/slurmd.log" &
for _ in $(seq 30); do
  [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ] && break
  sleep 1
done

cd "$work/run"
# This Slurm keeps no accounts, so squeue gives the jobs' status.
phasemi demo --profile slurm --slurm-status-command squeue --slurm-no-account \
  --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 3 "$@"
cmp results/scores.csv "$local_results/scores.csv"
echo "$(squeue --noheader --states=completed | wc -l) Slurm jobs gave the same" \
  "$(tail -n +2 results/scores.csv | wc -l) scores as the local run."
rm -rf "$work/run" # after a failure it stays, with its logs
