/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Headers and packets from the real encoders, made once, for the forger to work from. */
#pragma once

#include "sim/ogg/codec.h"

typedef struct {
  GstCaps *caps;      /* without its streamheader */
  GPtrArray *headers; /* of GBytes */
  GBytes *packets[2]; /* the first two, which for video are a keyframe and another frame */
} Sample;

void samples_prepare(void);
/* Sound has a sample for each of these rates, and the rest have one for all. */
static const gint sample_rates[] = {8000, 16000, 48000};
const Sample *sample_find(SimCodecKind kind, gint rate);
