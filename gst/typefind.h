/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The typefinder for Ogg that lies behind a foreign header. */
#pragma once

#include <gst/gst.h>

GST_TYPE_FIND_REGISTER_DECLARE(ogg_behind_header);
