# shellcheck shell=bash
# What the scripts in tools/ share. Source it.

root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
build_folder=$(realpath -m "${IGRAD_BUILD:-$root/build}")

core_count() {
  # nproc would otherwise report the OpenMP settings.
  env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc
}

debian_mirror() {
  # shellcheck disable=SC2016 # apt expands it.
  apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

# One compiler per core, as far as free memory and a container's limit give each 1.5 GB.
job_count() {
  if [[ -n ${CMAKE_BUILD_PARALLEL_LEVEL:-} ]]; then
    echo "$CMAKE_BUILD_PARALLEL_LEVEL"
    return
  fi
  local jobs bytes limits=()
  jobs=$(core_count)
  mapfile -t limits < <(
    awk '$1 == "MemAvailable:" { printf "%.0f\n", $2 * 1024 }' /proc/meminfo
    cat /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes 2>/dev/null
  )
  for bytes in "${limits[@]}"; do
    if [[ $bytes =~ ^[0-9]+$ ]] && ((bytes / 1500000000 < jobs)); then
      jobs=$((bytes / 1500000000))
    fi
  done
  echo $((jobs > 0 ? jobs : 1))
}

# Usage: configure FOLDER [CMAKE OPTION]...
configure() {
  local folder=$1 cache=$1/CMakeCache.txt
  shift
  # CMake refuses a cache that was made for a checkout at another place.
  if [[ -f $cache && ! $(sed -n 's/^CMAKE_HOME_DIRECTORY:INTERNAL=//p' "$cache") -ef $root ]]; then
    rm -rf "$cache" "$folder/CMakeFiles"
  fi
  # An existing folder keeps its generator.
  if [[ ! -f $cache ]] && command -v ninja >/dev/null; then
    set -- -G Ninja "$@"
  fi
  cmake -S "$root" -B "$folder" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release "$@"
}

# Usage: build TARGET [CMAKE OPTION]...
# Every script compiles with the same flags, so that none recompiles what another has built. A new
# compiler's new warning must not stop a user, so warnings are errors only under IGRAD_WERROR=ON.
build() {
  local target=$1
  shift
  local python_options=()
  if [[ -d /usr/include/pybind11 && -x /usr/bin/python3-config ]] &&
    ! grep -qs '^Python_EXECUTABLE:' "$build_folder/CMakeCache.txt"; then
    python_options=(-DIGRAD_PYTHON=ON -DPython_EXECUTABLE=/usr/bin/python3)
  fi
  configure "$build_folder" "${python_options[@]}" -DIGRAD_WERROR="${IGRAD_WERROR:-OFF}" "$@"
  cmake --build "$build_folder" --target "$target" --parallel "$(job_count)"
}
