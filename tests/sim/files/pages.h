/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Cuts packets into Ogg pages and writes them, with no code of the plugin's. */
#pragma once

#include <glib.h>

enum {
  SIM_MAX_SEGMENTS = 255,
};

typedef struct {
  GByteArray *lacing, *body;
  gboolean continued;
  guint packets_before; /* how many ended on earlier pages */
  guint packets;        /* how many end on this one */
} SimPage;

/* Where a logical stream has got to. */
typedef struct {
  guint32 serial, sequence;
} SimPageCounter;

/* Gives SimPages. One ends when it has `max_packets` or `max_segments`, and so does the last. */
GPtrArray *sim_pages_cut(GBytes *const *packets, guint count, guint max_packets,
                         guint max_segments);

/* `granule` is that of the last packet that ends on the page, and is ignored if none does. */
void sim_page_write(const SimPage *page, SimPageCounter *counter, guint64 granule, gboolean last,
                    GByteArray *file);
