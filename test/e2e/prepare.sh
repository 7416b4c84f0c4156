#!/usr/bin/env bash
# Fetches and builds, into $PODCPU_TOOLS, all that the end-to-end test needs from outside, before it
# is cut off from the network. What is already there is kept. --platforms adds what those tests need.
set -euo pipefail

node_version=24.21.0
released=ea57a92
scratch=$(mktemp -d "$(mkdir -p "$PODCPU_TOOLS" && echo "$PODCPU_TOOLS")/scratch-XXXXXX")
trap 'rm -rf "$scratch"' EXIT

# cached NAME KEY FUNCTION: runs FUNCTION in an empty folder, which becomes $PODCPU_TOOLS/NAME.
cached() {
  local folder=$PODCPU_TOOLS/$1
  if [[ -f $folder/key && $(<"$folder/key") == "$2" ]]; then return; fi
  echo "fetching $1" >&2
  mkdir "$scratch/$1"
  (cd "$scratch/$1" && "$3")
  echo "$2" >"$scratch/$1/key"
  rm -rf "$folder"
  mv "$scratch/$1" "$folder"
}

# The guest's kernel is unpacked here, never installed on this machine.
fetch_kernel() {
  local series package
  for series in linux-image-6.12-cloud-amd64 linux-image-cloud-amd64; do
    package=$(apt-cache depends "$series" 2>/dev/null | awk '/Depends: linux-image/ { print $2; exit }') || true
    if [[ -n $package ]]; then break; fi
  done
  apt-get -qq -o APT::Sandbox::User=root download "${package:?apt knows no cloud kernel: run apt-get update}"
  dpkg-deb --extract ./*.deb package
  mv package/boot/vmlinuz-* vmlinuz
  mkdir modules
  for module in virtio_blk failover net_failover virtio_net veth overlay; do
    xz --decompress --stdout "$(find package -name "$module.ko.xz")" >"modules/$module.ko"
  done
  rm -r package ./*.deb
}

# Debian's stores, unpacked so that no service starts and the built Prometheus keeps its name. They need only libc and
# libzstd, as apt does.
fetch_stores() {
  local package
  apt-get -qq -o APT::Sandbox::User=root download prometheus victoria-metrics
  for package in ./*.deb; do dpkg-deb --extract "$package" packages; done
  mv packages/usr/bin/prometheus debian-prometheus
  mv packages/usr/bin/victoria-metrics .
  rm -r packages ./*.deb
}

# The npm package `node` only picks the package for the platform, so that one is fetched.
fetch_node() {
  npm pack --silent "node-linux-${1:-x64}@$node_version" >/dev/null
  tar -xzf ./*.tgz --strip-components 2 package/bin/node
  rm ./*.tgz
}

# Lets the Dockerfile's `npm ci` run with no registry.
fetch_packages() {
  cp "$checkout"/package{,-lock}.json .
  npm ci --silent --ignore-scripts --cache cache
  rm -r node_modules package{,-lock}.json
}

fetch_released_packages() {
  git -C "$checkout" archive "$released" package{,-lock}.json | tar -x
  npm ci --silent --ignore-scripts --cache cache
  rm -r node_modules package{,-lock}.json
}

# Node for arm64, its libraries and the emulator. They are unpacked here, so that no binfmt handler is installed.
fetch_arm64() {
  local package
  fetch_node arm64
  apt-get -qq -o APT::Sandbox::User=root download qemu-user-static {libc6,libgcc-s1,libstdc++6,libatomic1}-arm64-cross
  for package in ./*.deb; do dpkg-deb --extract "$package" packages; done
  mv packages/usr/bin/qemu-aarch64-static qemu
  mv packages/usr/aarch64-linux-gnu root
  rm -r packages ./*.deb
}

checkout=$PWD
cached kernel 6.12 fetch_kernel
cached stores debian fetch_stores
cached node "$node_version" fetch_node
cached npm "$(npm config get registry | cat - package-lock.json | sha256sum)" fetch_packages
if [[ ${1:-} == --platforms ]]; then
  cached npm-released "$released $(npm config get registry | sha256sum)" fetch_released_packages
  cached arm64 "$node_version" fetch_arm64
fi
bash test/tools/build.sh >/dev/null
npm run --silent build
