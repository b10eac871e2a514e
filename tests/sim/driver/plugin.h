/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <glib.h>

/* Starts GStreamer with the given Ogg plugin, and proves that it is the one loaded. The choice is a
 * file, "stock", or NULL for this build's. Programs that a case starts inherit it. */
gboolean start_with_plugin(const gchar *choice);
