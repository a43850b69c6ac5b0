#!/usr/bin/env bash
# A real Slurm of one node, on loopback, with all its files in one folder. It touches no system service.
#   export SLURM_CONF=$(private-slurm.sh start FOLDER [SETTING...])    a SETTING is a line of slurm.conf
#   private-slurm.sh stop FOLDER
# Jobs run in the partition `main`. In `closed` they wait for ever.
set -euo pipefail
PATH=$PATH:/usr/sbin

fail() {
  echo "private-slurm: $*" >&2
  exit 1
}

[[ $# -ge 2 && $1 =~ ^(start|stop)$ ]] || fail "usage: private-slurm.sh start FOLDER [SETTING...] | stop FOLDER"
folder=$(realpath -m "$2")
export SLURM_CONF=$folder/slurm.conf

# Polls a command for up to that many seconds.
within() {
  local end=$((SECONDS + $1))
  until "${@:2}"; do
    ((SECONDS < end)) || return 1
    sleep 0.1
  done
}

# Process ids are reused, so a daemon counts only while its command line names the folder.
alive() {
  [[ -s $folder/$1.id ]] && grep -qsaF "$folder/" "/proc/$(<"$folder/$1.id")/cmdline"
}
gone() { ! alive "$1"; }
queue_is_empty() { [[ -z $(squeue --noheader --all 2>/dev/null) ]]; }
node_is_idle() { [[ $(sinfo --noheader --partition=main --format=%t 2>/dev/null) == idle ]]; }

launch() {
  setsid "$@" </dev/null >"$folder/$1.out" 2>&1 &
  echo $! >"$folder/$1.id"
}

stop() {
  # Jobs would outlive the daemons.
  if alive slurmctld && alive slurmd; then
    scancel --user="$(id -un)" || true
    within 20 queue_is_empty || echo "private-slurm: some jobs did not end." >&2
  fi
  for daemon in slurmd slurmctld munged; do
    if alive $daemon; then
      kill "$(<"$folder/$daemon.id")"
      within 10 gone $daemon || kill -KILL "$(<"$folder/$daemon.id")"
    fi
    rm -f "$folder/$daemon.id"
  done
}

# Both are held until both are known, so they differ.
free_ports() {
  node -e '
    const servers = [0, 1].map(() => require("net").createServer().listen(0, process.argv[1]));
    Promise.all(servers.map((server) => require("events").once(server, "listening"))).then(() => {
      console.log(servers.map((server) => server.address().port).join(" "));
      for (const server of servers) server.close();
    });' "$1"
}

start() {
  for tool in munged slurmctld slurmd sbatch; do
    command -v $tool >/dev/null || fail "$tool is missing. Run .ci/install-system-packages."
  done
  [[ $folder =~ ^[[:alnum:]/._-]{1,80}$ ]] || fail "slurm.conf cannot name $folder. Choose a short, plain path."
  for daemon in slurmd slurmctld munged; do
    gone $daemon || fail "a Slurm is already running in $folder. Stop it first."
  done

  # With NoInAddrAny the daemons listen on the address of the host's name, whatever NodeAddr says.
  local host address controller_port node_port
  host=$(hostname -s)
  address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }') || true
  [[ $address == 127.* ]] ||
    fail "Slurm would listen beyond loopback: $(hostname) is ${address:-unknown}. Map it to 127.0.0.1 in /etc/hosts."
  read -r controller_port node_port < <(free_ports "$address")

  mkdir -p "$folder"/{state,spool}
  chmod 711 "$folder" # munged wants its socket to be reachable
  (umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")
  cat >"$SLURM_CONF" <<CONF
ClusterName=private
SlurmctldHost=$host($address)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
PlugStackConfig=$folder/plugstack.conf
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=2048
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
ReturnToService=2
KillWait=5
NodeName=$host NodeAddr=$address CPUs=2 RealMemory=8192
PartitionName=main Nodes=$host Default=YES State=UP
PartitionName=closed Nodes=$host State=DOWN
CONF
  printf '%s\n' "$@" >>"$SLURM_CONF"

  trap 'tail -n 5 "$folder"/*.out >&2; stop' EXIT
  launch munged --foreground --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
    --pid-file="$folder/munged.pid" --seed-file="$folder/munge.seed"
  within 20 test -S "$folder/munge.socket" || fail "munged did not start."
  launch slurmctld -D -c -f "$SLURM_CONF"
  launch slurmd -D -c -f "$SLURM_CONF"
  within 60 node_is_idle || fail "the node did not come up."
  trap - EXIT
  echo "$SLURM_CONF"
}

if [[ $1 == start ]]; then start "${@:3}"; else stop; fi
