/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a track of a generated file sounds or looks like. Its packets go straight into a decoder
 * when it is first asked for, so no container and no timestamp has a part in the answer. It starts
 * no thread, and is for one thread at a time. */
#pragma once

#include "sim/files/files.h"

/* `track->units` samples for each channel, interleaved, from `track->start` on. The trims are gone,
 * and a hole is zeros. */
const gfloat *sim_track_sound(SimTrack *track);

/* `track->units` values of sim_picture_hash(), from `track->start` on. */
const guint32 *sim_track_pictures(SimTrack *track);

/* Decodes every track now. After that, any thread may ask. */
void sim_file_decode(SimFile *file);

const gchar *sim_decoder_name(SimCodec codec);

/* Appends raw sound of 16 or 32 bits, or floats, to an array of gfloat. */
void sim_sound_append(GArray *sound, GstBuffer *buffer, const GstCaps *caps);

/* Of the size and the brightness of a raw picture in a planar format. */
guint32 sim_picture_hash(GstBuffer *buffer, const GstCaps *caps);
