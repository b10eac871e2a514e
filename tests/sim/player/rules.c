/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/rules.h"

#include "sim/player/stall.h"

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

static gboolean has_spare_track(SimFile *file) {
  gboolean opens_with_sound = sim_link_track(file->links, SIM_SOUND, 0) != NULL;

  for (SimLink *link = file->links; link < file->links + file->n_links; link++)
    if (sim_link_track(link, SIM_SOUND, 1) || link->n_tracks != file->links->n_tracks ||
        (sim_link_track(link, SIM_SOUND, 0) != NULL) != opens_with_sound)
      return TRUE;
  return FALSE;
}

static SimFileFeatures features_against(const Setup *setup, SimFile *file) {
  const SimFileFeatures changes = SIM_FILE_OTHER_CODECS | SIM_FILE_OTHER_TRACKS;
  gboolean may_change = (setup->features & changes) != 0;
  gboolean opens_with_flac = sim_link_track(file->links, SIM_FLAC, 0) != NULL;
  const struct {
    gboolean applies;
    SimFileFeatures against;
    const gchar *text;
  } rules[] = {
      {setup->player != PLAYER_PLAYBIN && changes_theora_headers(file),
       SIM_FILE_OTHER_SIZES | changes, "only playbin gives theoradec other headers"},
      {setup->player == PLAYER_DECODEBIN && may_change, changes,
       "a fixed line does not link decodebin's new pads"},
      {setup_has_decodebin3(setup) && has_spare_track(file),
       SIM_FILE_SECOND_SOUND | SIM_FILE_OTHER_TRACKS,
       "decodebin3 may stall on a chain with a track that is idle or not chosen"},
      {setup_has_decodebin3(setup) && !setup_can_seek(setup) && opens_with_flac, changes,
       "decodebin3 cannot leave FLAC in a stream"},
      {setup->player == PLAYER_DECODERS && may_change && (setup->features & SIM_FILE_SAME_SERIALS),
       SIM_FILE_SAME_SERIALS,
       "a fixed branch loses its pad to another codec under the same serial number"},
      {setup->player == PLAYER_DECODERS && may_change && opens_with_flac, changes,
       "a fixed flacparse loses its last frame before a link that it does not take"},
  };
  SimFileFeatures against = 0;

  for (guint i = 0; i < G_N_ELEMENTS(rules) && file->n_links > 1; i++)
    if (applies(rules[i].applies, rules[i].text))
      against |= rules[i].against;
  return against;
}

SimFile *rules_make_file(const Setup *setup, guint32 seed, SimFileFeatures demands) {
  const SimCodec codecs = SIM_SOUND | SIM_PICTURES;
  SimFileFeatures features = setup->features | demands;

  for (;;) {
    g_autoptr(SimFile) file = sim_file_new(seed, setup->links, codecs, features);
    SimFileFeatures against = features_against(setup, file) & features;

    if (!against)
      return g_steal_pointer(&file);
    features &= ~against;
  }
}

/* Steps */

static gboolean is_playbin_on_chain(const Player *player) {
  return player->setup->player == PLAYER_PLAYBIN && player->file->n_links > 1;
}

/* While playbin swaps the pads of one link for those of the next, nothing gets through it. */
void rules_await_turn(const Player *player) {
  if (is_playbin_on_chain(player))
    stall_await_rest();
}

static gboolean has_codec(SimFile *file, SimCodec codecs) {
  for (guint i = 0; i < file->n_links; i++)
    if (sim_link_track(&file->links[i], codecs, 0))
      return TRUE;
  return FALSE;
}

/* An instant rate change is a sticky event, and a pad that was blocked sends it again. After a
 * flush it then comes before the segment, which is a critical in GstBaseSink. In a pipeline that is
 * stopping it fails, which is an error in the demuxer. */
gboolean rules_allow_interruption(const Player *player) {
  return !applies(player->has_changed_rate, "only play follows an instant rate change");
}

/* In reverse, GstAudioDecoder keeps a packet that gave no sound until the next stretch, even if
 * that is in another segment. */
gboolean rules_allow_seek(const Player *player, const Pass *pass) {
  gboolean runs_on = pass->entry != ENTRY_AFRESH || (pass->flags & GST_SEEK_FLAG_SEGMENT);
  gboolean mutes_new_vorbisdec = (pass->flags & GST_SEEK_FLAG_TRICKMODE_NO_AUDIO) &&
                                 pass->file->n_links > 1 && has_codec(pass->file, SIM_VORBIS) &&
                                 player->setup->player != PLAYER_DECODERS;

  return rules_allow_interruption(player) &&
         !applies(is_playbin_on_chain(player) && pass->entry == ENTRY_CUT_IN,
                  "playbin takes no new pads after EOS without a flush") &&
         !applies(mutes_new_vorbisdec, "vorbisdec fails on a track of nothing but gaps") &&
         !applies(player->setup->player == PLAYER_DECODERS && pass->file->n_links > 1 &&
                      sim_link_track(pass->file->links, SIM_FLAC, 0),
                  "a fixed flacparse cannot time a seek into another link") &&
         !applies(runs_on && pass->rate < 0 && has_codec(pass->file, SIM_VORBIS),
                  "Vorbis in reverse goes on only after a flush");
}

/* playbin3 has an identity before its decoders, which refuses the event. */
gboolean rules_allow_instant_rate(const Player *player) {
  return !applies(player->setup->player == PLAYER_PLAYBIN3, "no instant rate change in playbin3") &&
         !applies(is_playbin_on_chain(player),
                  "no instant rate change before playbin takes new pads");
}

gboolean rules_allow_track_change(const Player *player) {
  return rules_allow_interruption(player) &&
         !applies(setup_has_decodebin3(player->setup) && player->setup->links > 1,
                  "decodebin3 may stall on a chain with a track that is idle or not chosen");
}

/* Stalls */

static gboolean has_sent_eos(GstElement *demuxer, GstPad *pad, gpointer unused) {
  g_autoptr(GstEvent) eos = gst_pad_get_sticky_event(pad, GST_EVENT_EOS, 0);
  return eos != NULL;
}

static gboolean several_tracks_have_ended(GstBin *bin) {
  g_autoptr(GstIterator) demuxers = gst_bin_iterate_all_by_element_factory_name(bin, "oggdemux");
  g_auto(GValue) value = G_VALUE_INIT;

  if (gst_iterator_next(demuxers, &value) != GST_ITERATOR_OK)
    return FALSE;
  GstElement *demuxer = g_value_get_object(&value);
  return demuxer->numsrcpads > 1 && gst_element_foreach_src_pad(demuxer, has_sent_eos, NULL);
}

/* decodebin3 1.22 swallows each track's EOS, and makes new ones when all are there. Its threads
 * race over that. No order of steps avoids it, so it is told by its signs: the demuxer has ended
 * every track, and all has been played. */
void rules_excuse_stall(gpointer data) {
  const Pipeline *pipeline = data;

  if (setup_has_decodebin3(pipeline->setup) &&
      several_tracks_have_ended(GST_BIN(pipeline->element))) {
    judge_end(pipeline->judge);
    sim_leave_out("decodebin3 lost the EOS of several tracks");
  }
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
