/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A web server for one file, on the loopback interface, with a thread for each request. */
#pragma once

#include <glib.h>

typedef enum {
  RANGES_OFFERED,
  RANGES_TACIT, /* It serves them, but does not say so. */
  RANGES_REFUSED,
} Ranges;

typedef struct Server Server;

Server *server_new(GBytes *file, Ranges ranges);
void server_free(Server *server);
gchar *server_uri(const Server *server);
