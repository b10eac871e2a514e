/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Offers a file under a URI: on disk, from an appsrc, or from a web server. */
#pragma once

#include "sim/player/setup.h"

typedef struct Source Source;

Source *source_new(const Setup *setup, GBytes *file);
void source_free(Source *source);
const gchar *source_uri(const Source *source);

/* Readies the element that was made for the URI to deliver the file from its start. */
void source_configure(const Source *source, GstElement *element);
