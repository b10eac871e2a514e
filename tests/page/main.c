/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pages.h"

static void add_tests(TCase *tests) {
  add_scanner_tests(tests);
  add_assembler_tests(tests);
  add_writer_tests(tests);
  add_round_trip_tests(tests);
}

SUITE_MAIN("page", add_tests)
