/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decodes a stream's packets with no container and no timestamps. It starts no thread. */
#pragma once

#include "sim/editor/album.h"

/* Both arrays hold GBytes. The result holds floats, with the channels interleaved and nothing
 * trimmed. It is short if the decoder refused a packet. */
GArray *decode_packets(const Song *song, const GPtrArray *headers, const GPtrArray *packets);
