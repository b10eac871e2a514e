/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What any reader of pages will hold or search before it reports an error. docs/limits.md repeats
 * these. */
#pragma once

#include <glib.h>

#define OGG_KIB ((guint64)1 << 10)
#define OGG_MIB ((guint64)1 << 20)

/* RFC 7845 section 5.2 allows a comment header of 120 MB. */
#define OGG_MAX_PACKET_SIZE (128 * OGG_MIB)

/* Headers and unfinished or waiting packets, in one link. */
#define OGG_MAX_HELD (192 * OGG_MIB)

/* What a buffer is taken to hold beside its bytes, so that a flood of empty ones meets that too. */
#define OGG_BUFFER_OVERHEAD 1024

/* In one link. */
#define OGG_MAX_STREAMS 256

/* Bytes in a row that are not a page. It leaves room for an ID3 tag with large pictures. */
#define OGG_MAX_JUNK (32 * OGG_MIB)

/* For messages. */
#define OGG_IN_MIB(size) ((guint)((size) / OGG_MIB))
