/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What any reader of pages will hold or search before it reports an error. docs/limits.md repeats
 * these. */
#pragma once

#include <glib.h>

#define OGG_KIB ((guint64)1 << 10)
#define OGG_MIB ((guint64)1 << 20)

/* RFC 7845 section 5.2 allows a comment header of 120 MB. */
#define OGG_MAX_PACKET_SIZE (128 * OGG_MIB)

/* One link may hold this much in headers and in unfinished or waiting packets. */
#define OGG_MAX_HELD (192 * OGG_MIB)

/* Each buffer counts as this much more than its size, so that a flood of empty buffers reaches
 * OGG_MAX_HELD too. */
#define OGG_BUFFER_OVERHEAD 1024

/* One link may have this many logical streams. */
#define OGG_MAX_STREAMS 256

/* This many bytes in a row may be something other than pages. It leaves room for an ID3 tag with
 * large pictures. */
#define OGG_MAX_JUNK (32 * OGG_MIB)

/* Gives a limit as a number of MiB, to be printed with %u. */
#define OGG_IN_MIB(size) ((guint)((size) / OGG_MIB))
