#!/usr/bin/env bash
# The end-to-end test: podcpu's image and chart on a real Kubernetes node. Needs root.
#
#   run.sh [VITEST ARGS]              one run
#   run.sh --keep [VITEST ARGS]       the same, and then the cluster stays up until Ctrl-C
#   run.sh --platforms [--keep] ...   the tests in platforms/: two nodes under systemd, an upgrade, and arm64
#   run.sh --join DIR COMMAND...      a command, such as kubectl or vitest, inside a kept cluster
#
# Everything runs in network, mount and process namespaces of its own. There is no route out, and
# the kernel ends every process and drops every mount when the run is over.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
cd "$here/../.."
export PODCPU_TOOLS=${PODCPU_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/podcpu}
export PATH=$PODCPU_TOOLS/bin:$PWD/node_modules/.bin:$PATH:/usr/sbin:/sbin

skip() {
  if [[ ${CI:-} == true ]]; then
    echo "CI runs every test, and the end-to-end test $1" >&2
    exit 1
  fi
  echo "Skipped: the end-to-end test $1"
  exit 0
}

check_machine() {
  local list package
  [[ $(uname -sm) == 'Linux x86_64' ]] || skip 'needs Linux on x86-64'
  ((EUID == 0)) || skip 'needs root'
  command -v go >/dev/null || skip 'needs Go'
  for list in "$here/packages.txt" ${platforms:+"$here/platforms/packages.txt"}; do
    for package in $(<"$list"); do
      [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
        skip "needs Debian's $package: apt-get install \$(cat ${list#"$PWD/"})"
    done
  done
}

use_state() {
  export PODCPU_E2E_STATE=$1 KUBECONFIG=$1/admin.kubeconfig KUBECACHEDIR=$1/kube-cache
  export HELM_CACHE_HOME=$1/helm HELM_CONFIG_HOME=$1/helm HELM_DATA_HOME=$1/helm
  unset {http,https,all}_proxy {HTTP,HTTPS,ALL}_PROXY "${!OTEL_@}" "${!DOCKER_@}"
}

# Process 1 of the new namespaces.
inside() {
  local keep=$1 status=0
  shift
  trap 'exit 130' INT TERM
  # dockerd and containerd keep sockets under /run, and must not find this machine's own there.
  mount -t tmpfs tmpfs /run
  ip link set lo up
  vitest run --config test/e2e/vitest.config.ts "$@" &
  wait $! || status=$?
  if [[ $keep == true ]]; then
    echo "The cluster stays up until Ctrl-C: test/e2e/run.sh --join $PODCPU_E2E_STATE kubectl get pods -A"
    sleep infinity &
    wait $!
  fi
  exit "$status"
}

clean_up() {
  local init
  if [[ -n ${namespaces:-} ]] && init=$(pgrep -P "$namespaces"); then kill -KILL "$init"; fi
  wait
  # The groups that dockerd made for the image build, under the name of this run.
  find /sys/fs/cgroup -depth -type d -path "*/$(basename "$state")*" -exec rmdir {} + || true
  rm -rf "$state"
}

arguments=("$@")
case ${1:-} in
  --inside)
    shift
    inside "$@"
    ;;
  --join)
    use_state "$2"
    exec nsenter --target "$(pgrep -P "$(<"$2/unshare.pid")")" --net --mount --pid --wd -- "${@:3}"
    ;;
esac
keep=false platforms=''
while [[ ${1:-} == --keep || ${1:-} == --platforms ]]; do
  if [[ $1 == --keep ]]; then keep=true; else platforms=--platforms; fi
  shift
done

check_machine
bash "$here/prepare.sh" $platforms
state=$(mktemp -d "${TMPDIR:-/tmp}/podcpu-e2e-XXXXXX")
trap clean_up EXIT
use_state "$state"
if [[ -n $platforms ]]; then touch "$state/platforms"; fi
unshare --net --mount --pid --mount-proc --kill-child bash "$here/run.sh" --inside "$keep" "$@" &
namespaces=$!
echo "$namespaces" >"$state/unshare.pid"
status=0
wait "$namespaces" || status=$?

# An emulated node on shared CPUs can lose a race, and QEMU before 8.1 can crash one. So in CI the files that have not
# passed get one more try, on a new cluster.
if ((status == 1)) && [[ ${CI:-} == true && $keep == false && -z ${PODCPU_E2E_SECOND_TRY:-} ]]; then
  touch "$state/passed"
  mapfile -t passed <"$state/passed"
  trap - EXIT
  clean_up
  PODCPU_E2E_SECOND_TRY=1 bash "$here/run.sh" "${arguments[@]}" "${passed[@]/#/--exclude=}"
  echo 'FLAKY: the end-to-end test passed at its second try. The first failure is above.'
  exit 0
fi
exit "$status"
