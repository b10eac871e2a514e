# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# What gst-env, tests/run and .ci/lint share: getting packages, and building. Standard input and
# output belong to gst-env's command, so this writes to standard error and reads only a terminal.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)

say() { printf '%s\n' "$*" >&2; }
die() { say "${0##*/}: $*"; exit 1; }

has_program() { command -v "$1"; }
has_library() { pkg-config --exists "$1"; }
has_header() { cc -E -include "$1" -x c /dev/null; }
has_element() { gst-inspect-1.0 --exists "$1"; }
has_python_module() { python3 -c "import $1" || /usr/bin/python3 -c "import $1"; }
has_debian_package() { dpkg-query --show --showformat '${db:Status-Status}' "$1" | grep -x installed; }
has_clang_runtime() { compgen -G "$(clang --print-runtime-dir)/libclang_rt.$1*"; }

# Each row is a Debian package, and how to tell on any system that its contents are there.
build_packages=(
  'gcc program cc'
  'libc6-dev header stdio.h'
  'meson program meson'
  'ninja-build program ninja'
  'pkg-config program pkg-config'
  'libgstreamer1.0-dev library gstreamer-1.0'
  'libgstreamer-plugins-base1.0-dev library gstreamer-pbutils-1.0'
  'gstreamer1.0-tools program gst-inspect-1.0'
  'gstreamer1.0-plugins-base element videotestsrc'
)
# shellcheck disable=SC2034 # for the scripts that read this file
player_packages=(
  'gstreamer1.0-plugins-base-apps program gst-play-1.0'
  'gstreamer1.0-plugins-good element autoaudiosink'
)
fuzz_packages=(
  "${build_packages[@]}"
  'gstreamer1.0-plugins-good element flacenc'
  'clang program clang'
  'libclang-rt-dev clang_runtime fuzzer'
)
# shellcheck disable=SC2034
test_packages=(
  "${fuzz_packages[@]}"
  'gstreamer1.0-plugins-bad element opusparse'
  'ffmpeg program ffprobe'
  'flac program flac'
  'vorbis-tools program oggdec'
  'opus-tools program opusdec'
  'speex program speexdec'
  'oggz-tools program oggz-validate'
  'icecast2 program icecast2'
  'git program git'
  'python3 program python3'
  'python3-gi python_module gi'
  'gir1.2-gstreamer-1.0 python_module gi.repository.Gst'
  'xz-utils program xz'
  'libogg-dev library ogg'
)
# shellcheck disable=SC2034
debian_packages=(
  'build-essential debian_package build-essential'
  'meson debian_package meson'
  'pkgconf debian_package pkgconf'
  'debhelper program dh'
  'lintian program lintian'
)
# shellcheck disable=SC2034
lint_packages=(
  "${build_packages[@]}"
  'clang program clang'
  'libclang-rt-dev clang_runtime fuzzer'
  'clang-format program clang-format'
  'clang-tidy program clang-tidy'
  'shellcheck program shellcheck'
  'mypy program mypy'
  'flake8 program flake8'
  'libogg-dev library ogg'
)
# shellcheck disable=SC2034
cross_packages=(
  "${build_packages[@]}"
  'gcc-i686-linux-gnu program i686-linux-gnu-gcc'
  'gcc-s390x-linux-gnu program s390x-linux-gnu-gcc'
  'qemu-user program qemu-s390x'
)
if [[ $(uname -m) == x86_64 ]]; then
  test_packages+=(
    'gcc-aarch64-linux-gnu program aarch64-linux-gnu-gcc'
    'libc6-dev-arm64-cross arm_header stdio.h'
    'qemu-user program qemu-aarch64'
  )
  has_arm_header() { aarch64-linux-gnu-gcc -E -include "$1" -x c /dev/null; }
fi

missing_packages() {
  local row package kind what
  for row in "$@"; do
    read -r package kind what <<<"$row"
    "has_$kind" "$what" &>/dev/null || echo "$package"
  done | sort -u
}

# On a terminal the user decides. Without one there is nobody to ask, and so it is in CI, where a
# terminal may be attached all the same.
may_install() {
  local terminal answer
  [[ ! ${CI:-} ]] || return 0
  for terminal in 0 2; do
    [[ -t $terminal ]] || continue
    printf 'Install them with apt-get? [y/N] ' >&"$terminal"
    read -r -u "$terminal" answer || return
    [[ $answer == [Yy] || $answer == [Yy][Ee][Ss] ]]
    return
  done
}

install_packages() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300)
  if ((EUID != 0)); then
    has_program sudo >/dev/null || die "there is no sudo, so run this as root first:" \
      "apt-get update && apt-get install --no-install-recommends $*"
    apt=(sudo "${apt[@]}")
  fi

  local install=("${apt[@]}" install --yes --no-install-recommends "$@")
  say "Installing them with apt-get."
  if apt-get --simulate install --no-install-recommends "$@" &>/dev/null && "${install[@]}"; then
    return
  fi
  # The lists of packages are absent or stale. One source that is down need not stop us.
  "${apt[@]}" update || say "Not every list of packages could be updated."
  "${install[@]}" || die "apt-get could not install: $*"
}

# need ROW...: installs what is missing, or lists it and exits.
need() {
  local missing
  read -rd '' -a missing < <(missing_packages "$@") || true
  ((${#missing[@]} > 0)) || return 0

  say "Missing packages: ${missing[*]}"
  has_program apt-get >/dev/null ||
    die "these are Debian's names; install your system's equivalents and try again."
  may_install || die "nothing was installed. To do it yourself, run as root:" \
    "apt-get install --no-install-recommends ${missing[*]}"
  install_packages "${missing[@]}" >&2 </dev/null

  read -rd '' -a missing < <(missing_packages "$@") || true
  ((${#missing[@]} == 0)) || die "installed, but not found; check PATH, PKG_CONFIG_PATH and" \
    "GST_PLUGIN_SYSTEM_PATH: ${missing[*]}"
}

# The folder that holds our build folders: in the checkout, unless that belongs to someone else.
if [[ ${GST_OGG_BUILDS:-} ]]; then
  builds=$GST_OGG_BUILDS
  [[ $builds == /* ]] || builds=$PWD/$builds
elif [[ -O $root/builds && -w $root/builds ]] || [[ ! -e $root/builds && -O $root && -w $root ]]; then
  builds=$root/builds
else
  builds=${XDG_CACHE_HOME:-$HOME/.cache}/gst-ogg/$(cksum <<<"$root" | cut -d' ' -f1)
fi

configure_and_compile() {
  local folder=$1 options=() recipe
  shift
  while (($# > 0)) && [[ $1 != -- ]]; do
    options+=("$1")
    shift
  done
  recipe="$root ${CC:-} ${options[*]}"
  # A build folder holds absolute paths, so a checkout that has moved needs a new one.
  if [[ ! -f $folder/recipe || $(<"$folder/recipe") != "$recipe" ]]; then
    rm -rf "$folder"
    meson setup "${options[@]}" "$folder" "$root" || return
    echo "$recipe" >"$folder/recipe"
  fi
  ninja -C "$folder" -k 0 "${@:2}"
}

# build NAME [MESON_OPTION...] [-- TARGET...]: brings $builds/NAME up to date, and shows the log if
# that fails.
build() {
  local folder=$builds/$1
  shift
  mkdir -p "$builds" || return
  [[ -d $folder ]] || say "Building in $folder"
  (
    # Both ends of a shell pipeline may be gst-env.
    if has_program flock >/dev/null; then flock 9; fi
    configure_and_compile "$folder" "$@" &>"$folder.log" </dev/null || {
      cat "$folder.log" >&2
      exit 1
    }
  ) 9>"$folder.lock"
}

# use_test_plugins FOLDER [GST_INSPECT...]: points GStreamer at the plugins that this build's tests
# may see, and scans them now, so that an instrumented program has only ours left to load.
use_test_plugins() {
  (($# > 1)) || set -- "$1" gst-inspect-1.0
  export GST_PLUGIN_SYSTEM_PATH_1_0=$1/tests/plugins GST_PLUGIN_PATH_1_0=''
  export GST_REGISTRY_1_0=$1/tests/registry.bin
  "${@:2}" --exists fakesink || die "GStreamer finds no plugins in $1/tests/plugins."
}

# Older sanitizer runtimes cannot cope with the address randomisation of newer kernels.
without_aslr() {
  if setarch -R true &>/dev/null; then setarch -R "$@"; else "$@"; fi
}
