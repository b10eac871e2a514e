/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs the mappings' tests as one suite. */
#include "mapping/reading.h"

static void add_tests(TCase *tests) {
  add_audio_tests(tests);
  add_video_tests(tests);
  add_rare_tests(tests);
  add_described_tests(tests);
  add_tag_tests(tests);
  add_careless_tests(tests);
  add_extreme_tests(tests);
  add_played_tests(tests);
}

SUITE_MAIN("mapping", add_tests)
