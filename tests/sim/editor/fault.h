/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is wrong with an edit's result. It fails the case only if no message has warned of it. */
#pragma once

#include <glib.h>

typedef struct {
  const gchar *kind; /* a few fixed words, or NULL if nothing is wrong */
  gchar detail[256];
} Fault;

/* Returns FALSE. */
gboolean fault_set(Fault *fault, const gchar *kind, const gchar *format, ...) G_GNUC_PRINTF(3, 4);
