/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs a function on a thread of GStreamer's pool, by the call that this version offers. */
#pragma once

#include <gst/gst.h>

/* The function's first argument is the element, as an OggAsyncOwner. */
#if GST_CHECK_VERSION(1, 28, 0)
typedef GstObject OggAsyncOwner;
#define ogg_call_async(element, function, data)                                                    \
  gst_object_call_async(GST_OBJECT(element), function, data)
#else
typedef GstElement OggAsyncOwner;
#define ogg_call_async(element, function, data)                                                    \
  gst_element_call_async(element, function, data, NULL)
#endif
