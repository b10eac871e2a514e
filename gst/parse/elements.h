/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Registers the five companion elements. Each keeps its state on its sink pad's streaming thread,
 * and clears it on the way to READY, when that thread has stopped. */
#pragma once

#include <gst/gst.h>

GST_ELEMENT_REGISTER_DECLARE(oggparse);
GST_ELEMENT_REGISTER_DECLARE(oggaviparse);
GST_ELEMENT_REGISTER_DECLARE(ogmaudioparse);
GST_ELEMENT_REGISTER_DECLARE(ogmvideoparse);
GST_ELEMENT_REGISTER_DECLARE(ogmtextparse);
