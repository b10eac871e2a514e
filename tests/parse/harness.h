/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A companion element between test pads, with a bus for its errors. */
#pragma once

#include "mapping/reading.h"

/* Links the source pad whenever it appears. `caps` is taken; NULL sends none. */
GstHarness *parser_new(const gchar *name, GstCaps *caps, GstFormat format);
void parser_free(GstHarness *parser);

void push(GstHarness *parser, GstBuffer *buffer);
void flush(GstHarness *parser, GstFormat format, guint64 start);

/* The next buffer, which must hold `want`, and of HEADER, DELTA_UNIT and DISCONT just `flags`. */
GstBuffer *pull(GstHarness *parser, GstBuffer *want, GstBufferFlags flags);
void expect(GstHarness *parser, GstBuffer *want, GstBufferFlags flags, GstClockTime time);

void expect_error(GstHarness *parser, const gchar *cause);

void add_oggparse_tests(TCase *tests);
void add_avi_tests(TCase *tests);
void add_ogm_tests(TCase *tests);
