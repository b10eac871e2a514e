/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Binary search in arrays of structures that are sorted by a 64-bit member. */
#pragma once

#include <glib.h>

/* The index, from `from` to `to`, of the first element whose member at `key` is above `value`. */
static inline guint ogg_sorted_count_up_to(GArray *array, guint from, guint to, gsize key,
                                           gint64 value) {
  gsize size = g_array_get_element_size(array);

  while (from < to) {
    guint middle = from + (to - from) / 2;
    if (G_STRUCT_MEMBER(gint64, array->data + middle * size, key) <= value)
      from = middle + 1;
    else
      to = middle;
  }
  return from;
}
