/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells a stall from a slow machine. A thread that waits for a processor is runnable, so a case has
 * stalled only if all of its threads are asleep, and stay so. */
#pragma once

#include <glib.h>

#define SEEK_HANGS "a seek does not return"

/* At a stall, `excuse` is called on another thread. It may leave the case out; otherwise that
 * fails. */
void stall_watch_start(void (*excuse)(const gchar *kind, gpointer), gpointer data);
void stall_watch_stop(void);

/* Returns once the other threads have done all that they can. */
void stall_await_rest(void);

/* Begins the watch anew. The text is static, and becomes the kind of the failure. */
void stall_would_be(const gchar *kind);
