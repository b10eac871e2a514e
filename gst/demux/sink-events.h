/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What upstream's thread does in the demuxer when it pushes data and events. */
#pragma once

#include "demux/task.h"

/* Both take what they are given. */
GstFlowReturn ogg_upstream_chain(OggTask *task, GstBuffer *buffer);
gboolean ogg_upstream_event(OggTask *task, GstEvent *event);
