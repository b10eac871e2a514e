# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# What the packaging tests share: a temporary folder to work in, and a report in TAP.
set -u

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(cd "$(mktemp -d)" && pwd -P)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit

unset "${!GST_@}" "${!GIT_@}" LD_LIBRARY_PATH DESTDIR CI
export LC_ALL=C XDG_DATA_HOME="$scratch/user data" XDG_CACHE_HOME=$scratch/cache

# copy_project FOLDER: copies the files as they are now, committed or not.
copy_project() {
  mkdir -p "$1"
  tar -C "$root" -c --exclude=./{'build*',.git,debian/{build,.debhelper,gstreamer1.0-ogg}} . |
    tar -C "$1" -x --no-same-owner
}

# plugin_detail NAME [LAUNCHER...]: what gst-inspect-1.0 says under that name of the Ogg plugin.
plugin_detail() {
  "${@:2}" gst-inspect-1.0 ogg | sed -n "s/^ *$1  *//p"
}

loaded_file() {
  plugin_detail Filename "$@"
}

# run_tests FUNCTION...: each fails at its first command that does.
run_tests() {
  local test number=0 outcome status=0
  echo "1..$#"
  for test in "$@"; do
    # Not in the condition itself, where the shell would ignore -e.
    (
      set -ex -o pipefail
      "$test"
    ) &>log </dev/null
    outcome=$?
    if ((outcome != 0)); then
      status=1
      tail -n 40 log >&2
      printf 'not '
    fi
    echo "ok $((++number)) - ${test//_/ }"
  done
  exit "$status"
}
