/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What FFmpeg, a reader that shares nothing with ours, finds in a file. */
#pragma once

#include "support/suite.h"

/* The video frames that it decodes. Of a chain, that is only the first link's. */
guint ffprobe_count_frames(const gchar *path);

/* Their times in milliseconds, joined by spaces. */
gchar *ffprobe_frame_times(const gchar *path);

guint ffprobe_count_samples(const gchar *path);

/* Fails unless the first stream has this value for a comment; "" for none. */
void ffprobe_assert_comment(const gchar *path, const gchar *key, const gchar *value);
