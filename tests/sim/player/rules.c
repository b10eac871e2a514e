/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/rules.h"

#include <gst/audio/audio.h>
#include <gst/video/video.h>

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

/* Whether a link has more tracks of a medium than the first. */
static gboolean gains_track(SimFile *file) {
  for (guint i = 1; i < file->n_links; i++)
    for (Medium medium = 0; medium < N_MEDIA; medium++)
      for (guint index = 0; index < SIM_MAX_TRACKS; index++)
        if (sim_link_track(&file->links[i], medium_codecs(medium), index) &&
            !sim_link_track(file->links, medium_codecs(medium), index))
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
      /* These two would take new pads. With the stock demuxer, which makes them for every link,
       * playbin3 failed on 6 of 8 such streams. */
      {setup_has_decodebin3(setup) && !setup_is_local(setup) && gains_track(file),
       SIM_FILE_OTHER_TRACKS, "decodebin3 takes no track from a link that was not surveyed"},
      {setup_has_decodebin3(setup) && !setup_can_seek(setup) && opens_with_flac, changes,
       "decodebin3 cannot leave FLAC in a stream"},
      /* This ends in a not-linked error. With the stock demuxer 11 of 14 such chains did. */
      {setup->player == PLAYER_DECODERS && may_change && (setup->features & SIM_FILE_SAME_SERIALS),
       SIM_FILE_SAME_SERIALS,
       "a fixed branch loses its pad to another codec under the same serial number"},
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

static gboolean changes_decoders(const Player *player) {
  return is_playbin_on_chain(player) ||
         (setup_has_decodebin3(player->setup) && player->file->n_links > 1);
}

/* While playbin swaps the pads of one link for those of the next, or decodebin3 a decoder, no seek
 * or query gets through to the demuxer. And a change of state can start a selector again that
 * playbin has just stopped, which is a critical when that is dropped. */
void rules_await_turn(const Player *player) {
  if (is_playbin_on_chain(player) || setup_has_decodebin3(player->setup))
    stall_await_rest();
}

/* Each sink sends the seek. The first one's may begin such a swap, and the second one's then finds
 * no way through. The seek is carried out all the same, and is judged as any other. */
gboolean rules_excuse_refusal(const Player *player) {
  return applies(changes_decoders(player), "the second copy of a seek meets a change of decoders");
}

/* Without a survey no pad stands in for the pictures or the sound, so playbin takes a sink out for
 * a link that has none. What is in the sink's queue is lost then, with the stock demuxer too. */
gboolean rules_allow_lost_queues(const Setup *setup) {
  return setup->player == PLAYER_PLAYBIN && !setup_is_local(setup);
}

static gboolean is_changing_state(const Player *player) {
  return gst_element_get_state(player->pipeline->element, NULL, NULL, 0) == GST_STATE_CHANGE_ASYNC;
}

/* A GstBaseSink that is paused before its thread has woken from the last preroll takes that for a
 * new one, and goes on to wait for the clock. It then reaches PLAYING only when that wait is over.
 * A real clock sees to that, so this one must move too. */
void rules_release_sink(const Player *player) {
  while (is_changing_state(player)) {
    stall_await_rest();
    if (!applies(is_changing_state(player) && leaping_clock_is_holding(player->clock),
                 "the clock moves for a sink that missed a pause"))
      break;
    leaping_clock_allow(player->clock, 10 * GST_MSECOND);
  }
  leaping_clock_allow(player->clock, 0);
}

static gboolean has_codec(SimFile *file, SimCodec codecs) {
  for (guint i = 0; i < file->n_links; i++)
    if (sim_link_track(&file->links[i], codecs, 0))
      return TRUE;
  return FALSE;
}

/* An instant rate change is a sticky event, and a pad that was blocked sends it again. After a
 * flush it then comes before the segment, which is a critical in GstBaseSink. In a pipeline that is
 * stopping it fails, which is an error in the demuxer. Both happen with matroskademux too. */
gboolean rules_allow_interruption(const Player *player) {
  return !applies(player->has_changed_rate, "only play follows an instant rate change");
}

/* flacparse gives no length to a frame whose number is below that of its first, as it did behind
 * matroskademux too, and so drops the one at a seek's start. A first seek ahead cannot cause that.
 *
 * In reverse, GstAudioDecoder keeps a packet that gave no sound until the next stretch, even if
 * that is in another segment. It does so behind matroskademux too. GstVideoDecoder never decodes a
 * stretch that such a segment has followed. */
gboolean rules_allow_seek(const Player *player, const Pass *pass) {
  gboolean runs_on = pass->entry != ENTRY_AFRESH || (pass->flags & GST_SEEK_FLAG_SEGMENT);
  gboolean parses_flac_chain = player->setup->player == PLAYER_DECODERS &&
                               pass->file->n_links > 1 &&
                               sim_link_track(pass->file->links, SIM_FLAC, 0);

  return rules_allow_interruption(player) &&
         !applies(
             parses_flac_chain && (player->has_seeked || pass->rate < 0),
             "a fixed flacparse cannot go back before the first frame that it got of a link") &&
         !applies(runs_on && pass->rate < 0 && has_codec(pass->file, SIM_VORBIS),
                  "Vorbis in reverse goes on only after a flush") &&
         !applies(pass->entry == ENTRY_CUT_IN && player->rate < 0 && changes_decoders(player),
                  "a new decoder that has only gathered a stretch fails at its EOS");
}

/* playbin3 has an identity before its decoders, which refuses the seek. It does so with the stock
 * demuxer and with matroskademux too. */
gboolean rules_allow_instant_rate(const Player *player) {
  return !applies(player->setup->player == PLAYER_PLAYBIN3, "no instant rate change in playbin3");
}

/* Stalls */

static gboolean is_stopping(GstElement *element) {
  GST_OBJECT_LOCK(element);
  gboolean stops = GST_STATE_TARGET(element) < GST_STATE_PAUSED;
  GST_OBJECT_UNLOCK(element);
  return stops;
}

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

/* Whether it is full of a track that nobody reads, and has nothing of the others. */
static gboolean is_clogged(GstElement *multiqueue) {
  gboolean is_full = FALSE;
  guint64 limit, time;
  guint bytes;

  g_object_get(multiqueue, "max-size-time", &limit, NULL);
  for (const GList *pad = multiqueue->srcpads; pad; pad = pad->next) {
    g_object_get(pad->data, "current-level-time", &time, "current-level-bytes", &bytes, NULL);
    if (gst_pad_get_last_flow_return(pad->data) == GST_FLOW_NOT_LINKED)
      is_full |= time >= limit;
    else if (bytes > 0)
      return FALSE;
  }
  return is_full;
}

/* Whether it has nothing of a track that it takes for unread. */
static gboolean has_dry_unread_track(GstElement *multiqueue) {
  guint bytes;

  for (const GList *pad = multiqueue->srcpads; pad; pad = pad->next) {
    g_object_get(pad->data, "current-level-bytes", &bytes, NULL);
    if (bytes == 0 && gst_pad_get_last_flow_return(pad->data) == GST_FLOW_NOT_LINKED)
      return TRUE;
  }
  return FALSE;
}

static gboolean any_multiqueue(GstBin *bin, gboolean (*test)(GstElement *)) {
  g_autoptr(GstIterator) queues = gst_bin_iterate_all_by_element_factory_name(bin, "multiqueue");
  g_auto(GValue) value = G_VALUE_INIT;

  for (; gst_iterator_next(queues, &value) == GST_ITERATOR_OK; g_value_reset(&value))
    if (test(g_value_get_object(&value)))
      return TRUE;
  return FALSE;
}

static gint compare_with_unended_sink(gconstpointer value, gconstpointer unused) {
  GstElement *element = g_value_get_object(value);

  return GST_IS_BIN(element) || !GST_OBJECT_FLAG_IS_SET(element, GST_ELEMENT_FLAG_SINK) ||
         GST_PAD_IS_EOS(element->sinkpads->data);
}

static gboolean all_sinks_have_ended(GstBin *bin) {
  g_autoptr(GstIterator) elements = gst_bin_iterate_recurse(bin);
  g_auto(GValue) found = G_VALUE_INIT;

  return !gst_iterator_find_custom(elements, compare_with_unended_sink, &found, NULL);
}

/* No order of steps avoids these races, so each is told by its signs. */
void rules_excuse_stall(const gchar *kind, gpointer data) {
  const Pipeline *pipeline = data;
  GstBin *bin = GST_BIN(pipeline->element);

  if (is_stopping(pipeline->element))
    return;

  /* Once every sink has taken its EOS, only the sinks and their bins have anything left to do. A
   * bin within a pipeline keeps one sink's EOS over a flush, and then posts its own too soon and
   * never again. It does so with matroskademux too. */
  if (all_sinks_have_ended(bin)) {
    judge_end(pipeline->judge);
    sim_leave_out("every sink has had EOS, and the pipeline did not post it");
  }
  /* decodebin3 sends EOS to one track from another's thread. If that track's queue is full, a flush
   * of the other waits for ever. A short film did so in 5 of 6 runs behind matroskademux. */
  if (setup_has_decodebin3(pipeline->setup) && several_tracks_have_ended(bin) &&
      g_str_equal(kind, SEEK_HANGS))
    sim_leave_out("a flush met decodebin3 passing on EOS");

  /* decodebin3 1.22 swallows each track's EOS, and makes new ones when all are there. Here the
   * demuxer has ended every track, and all has been played. It happens with matroskademux too. In
   * reverse, a decoder gives its last stretch only at EOS. */
  if (setup_has_decodebin3(pipeline->setup) && several_tracks_have_ended(bin)) {
    if (!judge_expects_reverse(pipeline->judge))
      judge_end(pipeline->judge);
    sim_leave_out("decodebin3 lost the EOS of several tracks");
  }

  /* multiqueue lets an unread track follow the others by running time, but does not wake it during
   * an unbroken run of their packets, and shrinks to 250 ms when all tracks are level. Of 60 files
   * with two sounds, playbin3 stalled so on 4 with the stock demuxer, and on 5 with this one. */
  if (setup_has_decodebin3(pipeline->setup) && any_multiqueue(bin, is_clogged))
    sim_leave_out("multiqueue is full of a track that is not chosen");

  /* The selector holds the old track until the new one goes on, and multiqueue makes no room for
   * a track that it still takes for unread. One such case stalled 12 times in 40 with stock. */
  if (pipeline->setup->player == PLAYER_PLAYBIN && judge_awaits_track(pipeline->judge) &&
      any_multiqueue(bin, has_dry_unread_track))
    sim_leave_out("playbin changed to a track of which nothing was queued");
}

/* Answers */

/* An element cannot negotiate or pass on an event once its sink has stopped, and that ends in an
 * error. Of 1,500 stops during a Theora preroll, a fifth gave one behind matroskademux, and a
 * quarter behind stock. */
gboolean rules_allow_message(const Player *player, GstMessage *message, const GError *error,
                             const gchar *debug) {
  GstObject *source = GST_MESSAGE_SRC(message);
  gboolean is_of_decoder = GST_IS_AUDIO_DECODER(source) || GST_IS_VIDEO_DECODER(source) ||
                           (debug && strstr(debug, "streaming stopped"));

  if (is_of_decoder && is_stopping(player->pipeline->element))
    sim_leave_out("a decoder was stopped while it started");
  return GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING &&
         player->setup->player == PLAYER_DECODERS && strstr(error->message, "Skipping a link");
}

static void excuse_critical(const gchar *domain, GLogLevelFlags level, const gchar *text,
                            gpointer unused) {
  if (strstr(text, "Trying to dispose element inputselector"))
    sim_leave_out("playbin dropped a selector that it had started again");
  sim_fail("critical", "%s: %s", domain, text);
}

/* The change of state that follows a flushing seek may meet a swap of pads, whatever the steps do.
 */
void rules_watch_log(const Setup *setup) {
  if (setup->player == PLAYER_PLAYBIN && setup->links > 1)
    g_log_set_handler("GStreamer", G_LOG_LEVEL_CRITICAL, excuse_critical, NULL);
}

/* The selector drops the other tracks up to the old one's first packet after its silence, as soon
 * as that packet is queued. It does so behind matroskademux too. */
void rules_excuse_track_change(const Setup *setup) {
  if (setup->player == PLAYER_PLAYBIN && (setup->features & SIM_FILE_HOLES))
    sim_leave_out("playbin skipped the new track during a silence of the old one");
}

static gboolean share_serial(const SimLink *one, const SimLink *other) {
  for (guint i = 0; i < one->n_tracks; i++)
    for (guint j = 0; j < other->n_tracks; j++)
      if (one->tracks[i].serial == other->tracks[j].serial)
        return TRUE;
  return FALSE;
}

/* This is a limit of the demuxer. Where the page numbers rise across a join under one serial
 * number, only reading every page is sure to show it. */
void rules_excuse_duration(const SimFile *file, gboolean played_whole) {
  for (const SimLink *link = file->links + 1; link < file->links + file->n_links; link++)
    if (!played_whole && share_serial(link - 1, link) &&
        link[-1].tracks->pages <= link->tracks->pages)
      sim_leave_out("the survey missed a join under one serial number");
}

/* When playsink sets itself up for new pads, it gives its sinks the start time from before the
 * flush. A sink's position is bounded by its last buffer, but not by a gap. A sink that has had
 * neither asks upstream, where decodebin3's identity answers and the demuxer is not asked. */
gboolean rules_promise_position(const Player *player, GstState state) {
  if (applies(setup_has_decodebin3(player->setup) && judge_has_sink_without_buffer(player->judge),
              "decodebin3 has no true position in a pass without a buffer"))
    return FALSE;
  return !applies(state == GST_STATE_PAUSED && is_playbin_on_chain(player) && player->has_seeked &&
                      judge_has_sink_without_buffer(player->judge),
                  "a paused playbin has no true position on a gap after new pads");
}

gboolean rules_promise_duration(const Setup *setup, const SimFile *file, gboolean played_whole) {
  if (!setup_can_seek(setup))
    return FALSE;
  return played_whole || setup_is_local(setup) ||
         (file->n_links == 1 && setup->source != SOURCE_HTTP_TACIT);
}
