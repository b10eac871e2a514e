/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A source element that serves bytes from memory as a file, a pipe or a web server would. */
#pragma once

#include <gst/base/gstbasesrc.h>

typedef enum {
  BYTE_SRC_PULL,
  BYTE_SRC_REMOTE, /* pushes, and can seek */
  BYTE_SRC_PIPE,
  BYTE_SRC_MODES,
  BYTE_SRC_LIAR, /* says that it can seek, and refuses */
  BYTE_SRC_SIZED_PIPE,
} ByteSrcMode;

G_DECLARE_FINAL_TYPE(ByteSrc, byte_src, BYTE, SRC, GstBaseSrc)

struct _ByteSrc {
  GstBaseSrc parent;
  GBytes *bytes;
  ByteSrcMode mode;
  gint requests;       /* the first, and one for each byte seek; atomic */
  gint flushing_reads; /* so many give GST_FLOW_FLUSHING; atomic */
  gint hidden;         /* bytes at the end that have not been written yet; atomic */
};

/* Takes `bytes`. */
ByteSrc *byte_src_new(GBytes *bytes, ByteSrcMode mode);
