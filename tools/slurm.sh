#!/usr/bin/env bash
# Runs docker/workers.sbatch under a Slurm of one node, and takes workers away in the middle of a
# trial in each way that Slurm can. It needs root, and takes the programs from build/bin or PATH.
# Its logs stay in build/slurm/run until the next run.
set -euo pipefail
root=$PWD
slurm=$root/build/slurm/programs
folder=$root/build/slurm/run
budget=40
stuck_trial=10

fail() {
  echo "$1. The logs are in $folder." >&2
  exit 1
}

# Usage: await SECONDS WHAT COMMAND...
await() {
  local limit=$((SECONDS + $1))
  until "${@:3}"; do
    ((SECONDS < limit)) || fail "Waited $1 seconds in vain for $2"
    sleep 0.5
  done
}

# Usage: expect WHAT EXPECTED FOUND
expect() {
  diff <(echo "$2") <(echo "$3") >&2 || fail "$1 are not as expected"
}

# Installing these packages would start their daemons as services, so they are only unpacked.
unpack_slurm() {
  [[ ! -d $slurm ]] || return 0
  echo "== Unpacking Debian's Slurm and MUNGE into $slurm"
  rm -rf "$slurm.part" && mkdir -p "$slurm.part"
  (
    cd "$slurm.part"
    apt-get update -qq
    apt-get download -qq -o APT::Sandbox::User=root \
      munge libmunge2 slurm-client slurm-wlm-basic-plugins slurmctld slurmd
    for package in ./*.deb; do dpkg-deb --extract "$package" . && rm "$package"; done
  )
  mv "$slurm.part" "$slurm"
}

node_is_idle() { [[ $(sinfo --noheader --format %T 2>/dev/null) == idle ]]; }

start_slurm() {
  local libraries
  libraries=$(dirname "$slurm"/usr/lib/*/slurm-wlm)
  export PATH=$slurm/usr/bin:$slurm/usr/sbin:$PATH LD_LIBRARY_PATH=$libraries:$libraries/slurm-wlm
  export SLURM_CONF=$folder/slurm.conf
  cat >"$SLURM_CONF" <<END
ClusterName=ravine
SlurmctldHost=localhost
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
# A job that is requeued waits until its old credential has expired.
AuthInfo=socket=/run/munge.socket,cred_expire=10
PluginDir=$libraries/slurm-wlm
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MailProg=/bin/true
# Four workers run at once, however many processors there are.
SlurmdParameters=config_overrides
NodeName=localhost CPUs=4
PartitionName=all Nodes=localhost Default=YES
END
  mkdir state spool
  mungekey --create --keyfile /run/munge.key
  munged --foreground --key-file /run/munge.key --socket /run/munge.socket \
    --pid-file /run/munge.pid --seed-file /run/munge.seed &>munged.log &
  await 30 MUNGE test -S /run/munge.socket
  slurmctld-wlm -D &>slurmctld.log &
  slurmd-wlm -D -d "$slurm/usr/sbin/slurmstepd-wlm" &>slurmd.log &
  await 60 "the node to come up" node_is_idle
}

start_server() {
  export RAVINE_SERVER=127.0.0.1:7283 RAVINE_TOKEN=a-token-for-this-test
  ravine-server --storage ravine.db &>server.log &
  ravine health --patience 30s >/dev/null
}

# The command notes each start and each result. Its first run of one trial never ends.
write_command() {
  cat >measure.sh <<END
#!/bin/sh
echo "\$RAVINE_TRIAL \$2" >>"\$RAVINE_SESSION/starts"
if [ "\$RAVINE_TRIAL" = $stuck_trial ] && [ ! -e "\$RAVINE_SESSION/stuck" ]; then
  echo "\${SLURM_ARRAY_JOB_ID}_\$SLURM_ARRAY_TASK_ID \$PPID \$\$" >"\$RAVINE_SESSION/stuck"
  exec sleep 3600
fi
sleep 0.2
echo "\$RAVINE_TRIAL \$((\$2 * \$2))" >>"\$RAVINE_SESSION/results"
echo \$((\$2 * \$2))
END
  chmod +x measure.sh
}

# Usage: submit [OPTION...], for sbatch.
submit() {
  sbatch --quiet --output "$session/%A_%a.log" "$@" "$root/docker/workers.sbatch" \
    "$session" ${launcher:+"$launcher"} ./measure.sh --level '{level}'
}

# Usage: begin SESSION LEASE [OPTION...]. Returns once the job $job is in the middle of a trial, as
# the process $command under $parent. With a lease of an hour, the session can end in time only if
# that trial is handed back.
begin() {
  session=$1
  mkdir "$session"
  echo "{budget: $budget, lease: $2, parameters: {level: {int: [-1000, 1000]}}}" >"$session.yaml"
  ravine create "$session.yaml" >/dev/null
  submit "${@:3}"
  await 60 "trial $stuck_trial to start" test -s "$session/stuck"
  read -r job parent command <"$session/stuck"
}

queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

# The jobs of this session that did not end well, each with its state.
unsuccessful_jobs() {
  scontrol --oneliner show jobs | grep -F "/$session/" | grep -v JobState=COMPLETED |
    sed -E 's/.* ArrayJobId=([0-9]+) ArrayTaskId=([0-9]+) .* JobState=([A-Z_]+) .*/\1_\2 \3/'
}

# Usage: finish UNSUCCESSFUL_JOBS. Waits for the jobs, and compares the session with what the
# command noted: each trial ran once, but for the one that was interrupted, which ran twice.
finish() {
  await 180 "the jobs to end" queue_is_empty
  ravine export "$session" --output "$session/trials.jsonl" >/dev/null
  expect "The trials" "$(seq -f '%g complete' $budget)" "$(trials '"\(.id) \(.state)"')"
  expect "The results" "$(sort -n "$session/results")" "$(trials '"\(.id) \(.values[])"')"
  expect "The runs of the command" \
    "$(trials "\"\(.id) \(.params.level)\"" | sed "${stuck_trial}p")" "$(sort -n "$session/starts")"
  expect "The jobs that did not end well" "$1" "$(unsuccessful_jobs)"
  [[ ! -e /proc/$command ]] || fail "The command of job $job is still running"
  echo "Trial $stuck_trial of job $job was run again by $(trials "select(.id == $stuck_trial).worker")."
  echo "The session has exactly $budget trials, with every result that the command gave."
}

trials() { jq --raw-output "$1" "$session/trials.jsonl"; }

if [[ ${1:-} != --inside ]]; then
  unpack_slurm
  # Inside, the only network is loopback, and every process ends when this script does.
  exec unshare --net --uts --pid --mount-proc --kill-child "$0" --inside
fi
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # or the C library takes IPv4 to be absent, and Slurm finds no host
mount -t tmpfs -o mode=755 tmpfs /run # a private one, for MUNGE's key and socket
export PATH=$root/build/bin:$PATH
rm -rf "$folder" && mkdir "$folder" && cd "$folder"

start_slurm
start_server
write_command
echo "== $(sinfo --version) and Ravine listen on"
ss --no-header --listening --tcp --numeric | awk '{ print $4 }' | sort | tee addresses
expect "The addresses beyond loopback" "" "$(grep -v -F 127.0.0.1 addresses)"

echo "== One of the array's 32 workers is cancelled"
begin cancelled 1h
scancel "$job"
finish "$job CANCELLED"

echo "== A worker whose command is a job step is cancelled"
launcher=srun begin step 1h --array 1-4
scancel "$job"
finish "$job CANCELLED"

echo "== A worker is killed with no warning"
begin killed 10s --array 1-4
kill -KILL "$parent" "$command" # scancel would send SIGTERM first, even when told to kill
finish "$job FAILED"

echo "== The only worker is requeued, as when it is preempted"
begin requeued 1h --array 1
scontrol requeue "$job"
finish ""

echo "== The only worker nears its time limit, and another is submitted"
begin timed 1h --array 1 --time 2
await 180 "the time limit" queue_is_empty
submit --array 1
finish "$job FAILED" # by its exit code, and not TIMEOUT: it stopped when it was warned

echo "The workers run under Slurm."
