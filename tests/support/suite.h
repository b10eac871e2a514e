/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every test suite shares: its entry point and its seed. */
#pragma once

#include <gst/check/gstcheck.h>
#include <gst/check/gstharness.h>

/* Runs a suite's tests, after proving that GStreamer loaded this build's plugin and not stock's. */
int suite_run(const gchar *name, void (*add_tests)(TCase *), int argc, char **argv);

#define SUITE_MAIN(name, add_tests)                                                                \
  int main(int argc, char **argv) {                                                                \
    return suite_run(name, add_tests, argc, argv);                                                 \
  }

/* A generator seeded from OGG_TEST_SEED, or from 1. */
GRand *suite_rand_new(void);

/* Builds what a gst-launch description says, or fails the test. */
GstElement *pipeline_new(const gchar *format, ...) G_GNUC_PRINTF(1, 2);
