/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a stream carries over from one file to the next, as under splitmuxsink: its serial number,
 * by which splitmuxsrc matches the parts, and the preroll without which the sound at the seam is
 * lost. The next file may be another muxer's, so this is counted and has a lock of its own, taken
 * last. */
#pragma once

#include "mux/input/sequence.h"

typedef struct OggCarry OggCarry;

OggCarry *ogg_carry_new(void);
OggCarry *ogg_carry_ref(OggCarry *carry);
void ogg_carry_unref(OggCarry *carry);

/* OGG_ANY_SERIAL until one is set. */
guint32 ogg_carry_get_serial(OggCarry *carry);
void ogg_carry_set_serial(OggCarry *carry, guint32 serial);

/* Keeps copies of the sequence's last packets. `shift` is what its track adds to running times. */
void ogg_carry_save_preroll(OggCarry *carry, const OggSequence *sequence, GstClockTimeDiff shift);

/* Begins a new sequence with them, if `first` follows on from them. They are gone either way. */
void ogg_carry_restore_preroll(OggCarry *carry, OggSequence *sequence, GstBuffer *first,
                               const OggArrival *arrival);
