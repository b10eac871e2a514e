/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/rules.h"

/* Counts the rule if it applies. */
static gboolean applies(gboolean condition, const gchar *rule) {
  if (condition) {
    g_autofree gchar *line = g_strconcat("rule: ", rule, NULL);
    sim_count(line);
  }
  return condition;
}

/* Files */

static gboolean changes_theora_headers(SimFile *file) {
  const SimPreset *first = NULL;

  for (guint i = 0; i < file->n_links; i++) {
    const SimTrack *track = sim_link_track(&file->links[i], SIM_THEORA, 0);

    if (track && first && track->preset != first)
      return TRUE;
    if (track)
      first = track->preset;
  }
  return FALSE;
}

static SimFileFeatures features_against(const Setup *setup, SimFile *file) {
  const SimFileFeatures changes = SIM_FILE_OTHER_CODECS | SIM_FILE_OTHER_TRACKS;
  gboolean chain = file->n_links > 1;
  SimFileFeatures against = 0;

  if (applies(setup->player != PLAYER_PLAYBIN && changes_theora_headers(file),
              "only playbin gives theoradec other headers"))
    against |= SIM_FILE_OTHER_SIZES | changes;
  if (applies(chain && setup->player == PLAYER_DECODEBIN && (setup->features & changes),
              "a fixed line does not link decodebin's new pads"))
    against |= changes;
  if (applies(chain && setup_has_decodebin3(setup) && !setup_is_local(setup) &&
                  (setup->features & SIM_FILE_OTHER_TRACKS),
              "decodebin3 takes no track that was not surveyed"))
    against |= SIM_FILE_OTHER_TRACKS;
  if (applies(chain && setup_has_decodebin3(setup) && !setup_can_seek(setup) &&
                  sim_link_track(file->links, SIM_FLAC, 0),
              "decodebin3 cannot leave FLAC in a stream"))
    against |= changes;
  return against;
}

SimFile *rules_make_file(const Setup *setup, guint32 seed) {
  const SimCodec codecs = SIM_SOUND | SIM_PICTURES;
  SimFileFeatures features = setup->features;

  for (;;) {
    g_autoptr(SimFile) file = sim_file_new(seed, setup->links, codecs, features);
    SimFileFeatures against = features_against(setup, file) & features;

    if (!against)
      return g_steal_pointer(&file);
    features &= ~against;
  }
}

/* Steps */

gboolean rules_allow_seek(const Player *player, const Pass *pass) {
  /* The rate change is a sticky event. After a flush it may come again before the segment, which is
   * a critical in GstBaseSink. */
  return !applies(player->has_changed_rate, "no seek after an instant rate change");
}

/* playbin3 has an identity before its decoders, which refuses the event. */
gboolean rules_allow_instant_rate(const Player *player) {
  return !applies(player->setup->player == PLAYER_PLAYBIN3, "no instant rate change in playbin3");
}

gboolean rules_allow_track_change(const Player *player) {
  return TRUE;
}

/* Answers */

gboolean rules_allow_message(const Setup *setup, GstMessage *message, const GError *error) {
  return GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING && setup->player == PLAYER_DECODERS &&
         strstr(error->message, "Skipping a link");
}

gboolean rules_promise_duration(const Setup *setup, const SimFile *file, gboolean played_whole) {
  if (!setup_can_seek(setup))
    return FALSE;
  return played_whole || setup_is_local(setup) ||
         (file->n_links == 1 && setup->source != SOURCE_HTTP_TACIT);
}
