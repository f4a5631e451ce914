#!/bin/bash
# Runs a command beside a one-node Slurm of its own, and waits until the queue is empty.
#   slurm.sh JOBS-FILE COMMAND...
# JOBS-FILE gets Slurm's line for each job that ended. The daemons live in namespaces: their only
# network is a loopback of their own, and they end with this script.
set -euo pipefail
PATH=$PATH:/usr/sbin

if (($$ != 1)); then
    user=()
    ((EUID == 0)) || user=(--map-current-user --keep-caps)
    exec unshare "${user[@]}" --net --uts --pid --mount-proc --kill-child bash "$0" "$@"
fi

jobs=$(realpath "$1")
state=$(mktemp -d)
trap 'status=$?; ((status == 0)) || tail -n 30 "$state"/*.log >&2; rm -rf "$state"' EXIT
chmod 755 "$state"

hostname localhost
ip link set lo up
# Slurm resolves no name unless the machine has an address other than 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$state/munge.socket
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$jobs
MailProg=/bin/true
ProctrackType=proctrack/pgid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000
PartitionName=all Nodes=localhost Default=YES
END

# await CONDITION...
await() {
    local deadline=$((SECONDS + 120))
    until "$@"; do
        ((SECONDS < deadline)) || { echo "timed out: $*" >&2 && exit 1; }
        sleep 0.2
    done
}
node_is_idle() { [[ $(sinfo --noheader --format %T) == idle ]]; }
queue_is_empty() { queue=$(squeue --noheader) && [[ -z $queue ]]; }

mungekey --create --keyfile "$state/munge.key"
munged --foreground --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" &>"$state/munge.log" &
await test -S "$state/munge.socket"
slurmctld -D &>"$state/controller.log" &
slurmd -D &>"$state/node.log" &
await node_is_idle

"${@:2}"
await queue_is_empty
