/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What stays the same through a case: the player, its source, and what its files may have. These
 * steps say so, wherever they stand:
 *
 *   player kind=K [bare=1]  playbin if there is none; a bare one has no converters, or no queue
 *   source kind=K block=N   a file if there is none; it delivers N bytes at a time
 *   link                    each file has one link more
 *   allow what=FEATURE      see SimFileFeatures */
#pragma once

#include "sim/driver/sim.h"
#include "sim/files/files.h"

typedef enum {
  PLAYER_PLAYBIN,
  PLAYER_PLAYBIN3,
  PLAYER_DECODERS, /* the demuxer, and a fixed decoder on each branch */
  PLAYER_DECODEBIN,
  PLAYER_DECODEBIN3,
  N_PLAYERS,
} PlayerKind;

typedef enum {
  SOURCE_FILE,
  SOURCE_APP_PULLED,
  SOURCE_APP_SEEKABLE,
  SOURCE_APP_STREAM,
  SOURCE_HTTP,
  SOURCE_HTTP_DOWNLOAD, /* with a playbin's download flag */
  SOURCE_HTTP_TACIT,
  SOURCE_HTTP_STREAM,
  N_SOURCES,
} SourceKind;

enum {
  N_FEATURES = 12,
};

extern const gchar *const player_names[N_PLAYERS];
extern const gchar *const source_names[N_SOURCES];
extern const gchar *const feature_names[N_FEATURES]; /* by the number of the bit */

typedef struct {
  PlayerKind player;
  gboolean bare;
  SourceKind source;
  guint block;
  guint links;
  SimFileFeatures features;
} Setup;

Setup setup_read(const SimCase *sim);

static inline gboolean setup_is_playbin(const Setup *setup) {
  return setup->player == PLAYER_PLAYBIN || setup->player == PLAYER_PLAYBIN3;
}

static inline gboolean setup_has_decodebin3(const Setup *setup) {
  return setup->player == PLAYER_PLAYBIN3 || setup->player == PLAYER_DECODEBIN3;
}

static inline gboolean setup_is_local(const Setup *setup) {
  return setup->source == SOURCE_FILE || setup->source == SOURCE_APP_PULLED;
}

static inline gboolean setup_can_seek(const Setup *setup) {
  return setup->source != SOURCE_APP_STREAM && setup->source != SOURCE_HTTP_STREAM;
}
