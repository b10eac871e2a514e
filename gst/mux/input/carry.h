/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a stream carries over from one file to the next, as under splitmuxsink: its serial number,
 * by which splitmuxsrc matches the parts, and the preroll without which the sound at the seam is
 * lost. The next file may be another muxer's, so this is counted as an atomic rc box. */
#pragma once

#include "mux/input/sequence.h"

typedef struct {
  guint serial; /* atomic; OGG_ANY_SERIAL until a file has begun */

  /*< private >*/
  OggSequence *preroll; /* or NULL; one lock in carry.c, which is taken last, guards these two */
  GstClockTimeDiff end; /* the running time at which it ends */
} OggCarry;

OggCarry *ogg_carry_new(void);
void ogg_carry_unref(OggCarry *carry);

/* Keeps copies of the sequence's last packets, which keep nothing of upstream alive. */
void ogg_carry_save_preroll(OggCarry *carry, const OggSequence *sequence);

/* Begins a new sequence with them, if `first` follows on from them. They are gone either way. */
void ogg_carry_restore_preroll(OggCarry *carry, OggSequence *sequence, GstBuffer *first);
