# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the manual's tests share: running programs, and reporting to meson."""
import os
import re
import subprocess
import sys
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 60


class Skip(Exception):
    pass


def run(*command, env=None):
    done = subprocess.run(command, env=env, timeout=PATIENCE, capture_output=True,
                          stdin=subprocess.DEVNULL, encoding="utf-8")
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}{done.stderr}"
    return done.stdout


def equal(got, want):
    assert got == want, f"got {got!r}, not {want!r}"


def plugin_file(env=None):
    """The file that GStreamer takes the Ogg plugin from, or None."""
    done = subprocess.run(["gst-inspect-1.0", "--no-colors", "--plugin", "ogg"], env=env,
                          capture_output=True, text=True, timeout=PATIENCE)
    found = re.search(r"^ *Filename +(.*)", done.stdout, re.M)
    return found and found[1]


def main(tests):
    """Runs (name, function) pairs, once GStreamer has loaded the plugin in the first argument."""
    os.environ["LC_ALL"] = "C.UTF-8"
    loaded = plugin_file()
    if not loaded or not os.path.samefile(loaded, sys.argv[1]):
        sys.exit(f"The tests are for {sys.argv[1]}, but GStreamer loads {loaded}.")

    print(f"1..{len(tests)}")
    for number, (name, test) in enumerate(tests, 1):
        try:
            test()
            print(f"ok {number} {name}", flush=True)
        except Skip as reason:
            print(f"ok {number} {name} # SKIP {reason}", flush=True)
        except Exception:
            traceback.print_exc()
            print(f"not ok {number} {name}", flush=True)
