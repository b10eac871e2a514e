/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps two threads off one processor. Linux, above all in a virtual machine, tends to run a thread
 * where it is woken, and two that wake each other then take turns while a processor idles.
 * Elsewhere these do nothing. */
#pragma once

/* The one that the calling thread is on, or -1. */
int ogg_processor_current(void);

/* Keeps the calling thread off a processor, if it may run on another. */
void ogg_processor_avoid(int processor);
