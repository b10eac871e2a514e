# SPDX-License-Identifier: LGPL-2.1-or-later
"""Adds up the test cases in TAP files, and in meson's JSON logs, where a suite is one entry."""
import json
import re
import sys
from collections import Counter
from pathlib import Path

CHECK_SUMMARY = re.compile(r"^\d+%: Checks: (\d+), Failures: (\d+), Errors: (\d+)$", re.M)
TAP_LINE = re.compile(r"^(ok|not ok) \d+(.*)$", re.M)


def count_program(result: str, output: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    for checks, failures, errors in CHECK_SUMMARY.findall(output):
        failed = int(failures) + int(errors)
        counts.update(passed=int(checks) - failed, failed=failed)
    for verdict, rest in TAP_LINE.findall(output):
        counts["failed" if verdict != "ok" else "skipped" if "# SKIP" in rest else "passed"] += 1

    if result == "SKIP":
        counts["skipped"] = max(counts["skipped"], 1)
    elif result not in ("OK", "EXPECTEDFAIL"):
        counts["failed"] = max(counts["failed"], 1)
    elif not counts:
        counts["passed"] = 1
    return counts


def count_log(log: Path) -> Counter[str]:
    lines = log.read_text(encoding="utf-8").split("\n")[:-1] if log.exists() else []
    if not lines:
        print(f"FAILED {log.stem}: no test ran")
        return Counter(failed=1)

    total: Counter[str] = Counter()
    tap = {"name": log.name, "result": "OK", "stdout": "\n".join(lines)}
    for entry in [tap] if log.suffix == ".tap" else map(json.loads, lines):
        counts = count_program(entry["result"], entry.get("stdout") or "")
        if counts["failed"]:
            print(f"FAILED {log.stem}: {entry['name']}")
        total += counts
    return total


def main() -> int:
    total = sum((count_log(Path(name)) for name in sys.argv[1:]), Counter[str]())
    if total["skipped"]:
        print(f"{total['skipped']} skipped")
    print(f"{total['passed']} passed, {total['failed']} failed")
    return 1 if total["failed"] or not total["passed"] else 0


if __name__ == "__main__":
    sys.exit(main())
