/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where upstream gets its bytes, which its answers to queries do not tell. */
#pragma once

#include <gst/gst.h>

/* FALSE for two kinds of upstream that say they can seek, and spoil playback when asked to:
 * - One with several inputs. concat takes a look at the tail for the end of its first file.
 * - An HTTP source whose server has not offered byte ranges. It finds out by trying, and stops the
 *   pipeline with an error if there are none. */
gboolean ogg_origin_allows_jumps(GstPad *sink);

/* Whether the bytes are those of a file. Any other source may be an application's, which expects
 * its requests from one thread, and none that playback does not need. */
gboolean ogg_origin_is_file(GstPad *sink);
