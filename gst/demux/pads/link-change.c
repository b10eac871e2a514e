/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Chooses, adds and hands over pads, and tells the application of a stream that cannot go on. */
#include "demux/pads/link-change.h"

#include "async.h"
#include "demux/pads/pad-reuse.h"
#include "demux/pads/stream-info.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* The change from one link's pads to the next one's. */
typedef struct {
  OggPadSet *pads;
  const OggLinkTable *table; /* or NULL */
  GPtrArray *old;            /* the pads that no new stream has taken yet */
  GPtrArray *added;          /* the new ones */
  GPtrArray *stranded;       /* peers whose pad had to give up its name */
  gboolean renews;           /* no old pad is to be used again */

  /* A stream that could not go on through an old pad, the kind of element that was in its way, and
   * that element's name. */
  const OggStream *refused;
  OggConsumerKind obstacle;
  gchar *obstacle_name;
} Change;

static OggSrcPad *find_named(const GPtrArray *srcpads, const gchar *name) {
  for (guint i = 0; i < srcpads->len; i++) {
    OggSrcPad *srcpad = g_ptr_array_index(srcpads, i);
    if (g_str_equal(GST_PAD_NAME(srcpad->pad), name))
      return srcpad;
  }
  return NULL;
}

/* Which pads */

static OggSrcPad *new_pad(Change *change, const gchar *name) {
  OggSrcPad *srcpad = ogg_src_pad_new(change->pads->context, name);

  g_ptr_array_add(change->added, srcpad);
  return srcpad;
}

/* A bin wants all of the next group's pads before the last one's go, so names must not clash. */
static OggSrcPad *new_plugged_pad(Change *change, guint32 serial) {
  for (;; serial++) {
    g_autofree gchar *name = g_strdup_printf(OGG_SRC_TEMPLATE, serial);
    g_autoptr(GstPad) namesake = gst_element_get_static_pad(change->pads->context->element, name);

    if (!namesake && !find_named(change->added, name))
      return new_pad(change, name);
  }
}

/* Notes what is behind an old pad and would misread the stream. A parser outweighs a decoder. */
static OggConsumerKind note_obstacle(Change *change, const OggSrcPad *old,
                                     const OggStream *stream) {
  g_autofree gchar *name = NULL;
  OggConsumerKind obstacle = ogg_src_pad_find_obstacle(old, stream->codec, &name);

  if (obstacle > change->obstacle) {
    g_free(change->obstacle_name);
    change->obstacle_name = g_steal_pointer(&name);
    change->obstacle = obstacle;
    change->refused = stream;
  }
  return obstacle;
}

/* A serial number that comes again keeps its pad, unless the codec has changed under its peer. */
static OggSrcPad *pad_for_serial(Change *change, const OggStream *stream) {
  g_autofree gchar *name = g_strdup_printf(OGG_SRC_TEMPLATE, stream->serial);
  OggSrcPad *namesake = find_named(change->old, name);

  if (namesake) {
    g_ptr_array_remove(change->old, namesake);
    gboolean is_taken = ogg_src_pad_carries(namesake, stream->codec->caps) ||
                        ogg_src_pad_peer_accepts(namesake, stream->codec->caps);
    OggConsumerKind obstacle = note_obstacle(change, namesake, stream);
    if (is_taken && obstacle == OGG_CONSUMER_NONE) {
      GST_DEBUG_OBJECT(namesake->pad, "goes on, since its serial number has come again");
      return namesake;
    }

    GST_DEBUG_OBJECT(namesake->pad, "is replaced, since its peer cannot take the new stream");
    GstPad *peer = gst_pad_get_peer(namesake->pad);
    if (peer)
      g_ptr_array_add(change->stranded, peer);
    ogg_pad_set_remove(change->pads, namesake);
  }
  return new_pad(change, name);
}

/* What a bin lets us do for a stream. */
typedef enum {
  GOES_ON,
  IS_LEFT_OUT,
  NEEDS_NEW_PADS,
} Fate;

/* `match` is the old pad that has the stream's kind, or NULL. decodebin plugs new elements behind
 * new pads. decodebin3 stops at new pads, or would send them through the same elements. */
static Fate find_fate(Change *change, const OggSrcPad *match, const OggStream *stream) {
  gboolean in_decodebin3 = change->pads->host == OGG_AUTOPLUGGER_DECODEBIN3;

  if (!match) {
    GST_DEBUG_OBJECT(change->pads->context->element, "no old pad can carry the %s stream %08x",
                     stream->codec->name, stream->serial);
    return in_decodebin3 ? IS_LEFT_OUT : NEEDS_NEW_PADS;
  }
  if (change->pads->host == OGG_AUTOPLUGGER_DECODEBIN &&
      ogg_pad_reuse_needs_new_decoder(match, stream->codec)) {
    GST_DEBUG_OBJECT(match->pad,
                     "is replaced, so that decodebin makes a decoder for the new headers");
    return NEEDS_NEW_PADS;
  }

  OggConsumerKind obstacle = note_obstacle(change, match, stream);
  if (obstacle == OGG_CONSUMER_NONE)
    return GOES_ON;
  return obstacle == OGG_CONSUMER_KEEPS_HEADERS && !in_decodebin3 ? NEEDS_NEW_PADS : IS_LEFT_OUT;
}

/* Gives the streams the old pads, and takes those out of `streams` that cannot have one. It changes
 * nothing, and gives FALSE, if the link must have new pads. */
static gboolean reuse_pads(Change *change, GPtrArray *streams) {
  g_autoptr(GPtrArray) matched = ogg_pad_reuse_match(change->old, streams);
  g_autofree Fate *fates = g_new(Fate, streams->len);
  guint unmatched = 0;

  if (change->pads->host == OGG_AUTOPLUGGER_DECODEBIN3)
    ogg_pad_reuse_serve_chosen(change->old, streams, matched);
  if (change->pads->in_playbin && ogg_pad_reuse_leaves_a_rival(change->old, matched)) {
    GST_DEBUG_OBJECT(change->pads->context->element,
                     "the pads are replaced, since playbin might stay with a track that is gone");
    return FALSE;
  }
  for (guint i = 0; i < streams->len; i++) {
    fates[i] = find_fate(change, matched->pdata[i], streams->pdata[i]);
    unmatched += matched->pdata[i] == NULL;
    if (fates[i] == NEEDS_NEW_PADS || unmatched == streams->len)
      return FALSE;
  }
  if (unmatched > 0)
    ogg_status_warn(&change->pads->context->status, change->pads->link->offset,
                    "Leaving out a track that decodebin3 cannot add while it plays");

  for (guint i = streams->len; i-- > 0;) {
    if (fates[i] == IS_LEFT_OUT) {
      g_ptr_array_remove_index(streams, i);
    } else {
      GST_DEBUG_OBJECT(((OggSrcPad *)matched->pdata[i])->pad,
                       "goes on into the new link, since the bin around it keeps its decoders");
      g_ptr_array_remove(change->old, matched->pdata[i]);
      g_ptr_array_insert(change->pads->srcpads, 0, matched->pdata[i]);
    }
  }
  g_ptr_array_extend(change->pads->srcpads, change->old, NULL, NULL);
  g_ptr_array_set_size(change->old, 0);
  return TRUE;
}

/* Gives each of `streams` a pad. It may append stand-ins to them, or leave some out. */
static void assign_pads(Change *change, GPtrArray *streams) {
  gboolean plugged = change->pads->host != OGG_AUTOPLUGGER_NONE;

  gboolean reused = plugged && !change->renews ? reuse_pads(change, streams) : FALSE;
  if (reused)
    return;
  if (plugged && change->table)
    ogg_pad_reuse_add_stand_ins(streams, change->table, change->pads->in_playbin);
  for (guint i = 0; i < streams->len; i++) {
    const OggStream *stream = g_ptr_array_index(streams, i);
    g_ptr_array_add(change->pads->srcpads, plugged ? new_plugged_pad(change, stream->serial)
                                                   : pad_for_serial(change, stream));
  }
}

/* One group for all links: a new one would make a player drain its sinks at each song change. */
static guint group_id(OggPadSet *pads) {
  if (pads->group_id == GST_GROUP_ID_INVALID) {
    g_autoptr(GstEvent) start =
        gst_pad_get_sticky_event(pads->context->sinkpad, GST_EVENT_STREAM_START, 0);
    if (start)
      gst_event_parse_group_id(start, &pads->group_id);
    if (pads->group_id == GST_GROUP_ID_INVALID)
      pads->group_id = gst_util_group_id_next();
  }
  return pads->group_id;
}

/* Only the first `own` of the streams are the link's. The others stand in for later links'. */
static void open_pads(Change *change, const GPtrArray *streams, guint own) {
  OggPadSet *pads = change->pads;
  gboolean new_ids = change->pads->host == OGG_AUTOPLUGGER_NONE || change->added->len > 0;
  g_autoptr(GstEvent) tags = ogg_stream_info_global_tags(pads->link, pads->upstream_tags);
  g_autoptr(GstToc) toc = ogg_status_get_toc(&pads->context->status);

  for (guint i = 0; i < streams->len; i++)
    ogg_stream_info_open(ogg_pad_set_at(pads, i), pads->link, streams->pdata[i], group_id(pads),
                         new_ids);
  if (new_ids)
    ogg_stream_info_queue_collection(pads->context, pads->srcpads);
  for (guint i = 0; i < pads->srcpads->len; i++) {
    OggSrcPad *srcpad = ogg_pad_set_at(pads, i);

    if (i < own) {
      ogg_stream_info_queue_tags(srcpad, tags, toc);
    } else {
      GST_DEBUG_OBJECT(srcpad->pad, "has no stream in this link, and waits for a later one");
      srcpad->stream = NULL;
    }
  }
}

/* Packets are framed, so a decoder needs no parser. One would tie the pad to its first codec, and
 * flacparse counts time from the first frame that it gets of a link, even after a seek. A program
 * that takes the packets keeps its parser for as long as that can work. */
static gboolean is_better_without_parser(const Change *change, const OggSrcPad *srcpad) {
  g_autoptr(GstCaps) caps = gst_stream_get_caps(srcpad->info);
  const OggLinkTable *table = change->table;

  if (change->pads->host == OGG_AUTOPLUGGER_NONE || srcpad->media != OGG_MEDIA_AUDIO || !table)
    return FALSE;
  gboolean decodes = change->pads->host == OGG_AUTOPLUGGER_DECODEBIN ||
                     ogg_consumer_decodebin3_decodes(GST_OBJECT(srcpad->context->element), caps);
  gboolean may_be_chain = table->entries->len > 1 || !ogg_link_table_last(table)->complete;
  return decodes ? may_be_chain : ogg_pad_reuse_changes_codec(srcpad, table);
}

/* Gives TRUE if the application linked one of them. */
static gboolean add_pads(Change *change) {
  GstElement *element = change->pads->context->element;
  gboolean linked = FALSE;

  for (guint i = 0; i < change->added->len; i++) {
    const OggSrcPad *srcpad = g_ptr_array_index(change->added, i);

    gst_flow_combiner_add_pad(change->pads->flows, srcpad->pad);
    if (is_better_without_parser(change, srcpad))
      ogg_neighbours_add_pad_without_parser(element, srcpad->pad);
    else
      gst_element_add_pad(element, srcpad->pad);
    gboolean is_linked = gst_pad_is_linked(srcpad->pad);
    GST_DEBUG_OBJECT(srcpad->pad, "was added, and the application or bin has %s it",
                     is_linked ? "linked" : "not linked");
    linked |= is_linked;
  }
  return linked;
}

/* The old pads */

static GstPadProbeReturn hold_up_others(GstPad *pad G_GNUC_UNUSED,
                                        GstPadProbeInfo *info G_GNUC_UNUSED, gpointer mover) {
  return g_thread_self() == mover ? GST_PAD_PROBE_PASS : GST_PAD_PROBE_OK;
}

/* A seek or a query that comes while the peer has no pad waits for the new one. */
static void move_peer(OggSrcPad *from, OggSrcPad *to) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(from->pad);

  if (!peer)
    return;
  gulong hold = gst_pad_add_probe(peer,
                                  GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_EVENT_UPSTREAM |
                                      GST_PAD_PROBE_TYPE_QUERY_UPSTREAM,
                                  hold_up_others, g_thread_self(), NULL);
  gst_pad_unlink(from->pad, peer);
  GstPadLinkReturn result = gst_pad_link_full(to->pad, peer, GST_PAD_LINK_CHECK_NOTHING);
  gst_pad_remove_probe(peer, hold);
  GST_INFO_OBJECT(to->pad, "takes over %s:%s from %s: %s", GST_DEBUG_PAD_NAME(peer),
                  GST_PAD_NAME(from->pad), gst_pad_link_get_name(result));
}

static void hand_over_peers(Change *change, gboolean same_codec_only) {
  for (guint i = 0; i < change->added->len; i++) {
    OggSrcPad *srcpad = g_ptr_array_index(change->added, i);

    for (guint j = 0; j < change->old->len && !gst_pad_is_linked(srcpad->pad); j++) {
      OggSrcPad *old = g_ptr_array_index(change->old, j);
      g_autoptr(GstCaps) caps = gst_stream_get_caps(srcpad->info);
      if (same_codec_only && !ogg_src_pad_carries(old, caps))
        continue;

      /* A link of another codec is not just skipped either, or a tag editor would lose it. */
      OggConsumerKind obstacle = note_obstacle(change, old, srcpad->stream);
      if (obstacle == OGG_CONSUMER_NONE && ogg_src_pad_peer_accepts(old, caps))
        move_peer(old, srcpad);
    }
  }
}

/* With `keep`, a branch that this link has no use for stays linked for a later one. */
static void retire_old(Change *change, gboolean keep) {
  for (guint i = 0; i < change->old->len; i++) {
    OggSrcPad *srcpad = g_ptr_array_index(change->old, i);

    srcpad->stream = NULL;
    srcpad->leaving |= !keep || !gst_pad_is_linked(srcpad->pad);
    GST_DEBUG_OBJECT(srcpad->pad, "%s",
                     srcpad->leaving ? "ends with its link"
                                     : "keeps its peer for a later link, and gets gaps");
    g_ptr_array_add(change->pads->srcpads, srcpad);
  }
}

/* No flush can reach a peer whose pad is gone, so the playing thread must not wait there while a
 * sink prerolls. For the same reason a flush that has begun there is ended here. */
static void end_stranded_peer(OggAsyncOwner *element G_GNUC_UNUSED, gpointer data) {
  g_autoptr(GstPad) peer = data;
  gboolean is_taken = gst_pad_send_event(peer, gst_event_new_eos());

  if (!is_taken && !gst_pad_is_linked(peer)) {
    gst_pad_send_event(peer, gst_event_new_flush_stop(FALSE));
    gst_pad_send_event(peer, gst_event_new_eos());
  }
}

/* Tells the application why a stream does not go on, unless it has found a way all the same. Gives
 * FALSE for an error, which must come before any EOS: a tag editor would keep the first song alone.
 */
static gboolean report_obstacle(const Change *change) {
  OggContext *context = change->pads->context;
  const OggSrcPad *srcpad =
      change->refused ? ogg_pad_set_find(change->pads, change->refused) : NULL;
  gboolean has_way = srcpad && gst_pad_is_linked(srcpad->pad);
  guint64 offset = change->pads->link->offset;

  if (!change->refused || has_way)
    return TRUE;
  if (change->obstacle == OGG_CONSUMER_DECODER) {
    ogg_status_warn(&context->status, offset,
                    "%s cannot take new %s headers, so the next link plays without that track",
                    change->obstacle_name, change->refused->codec->name);
    return TRUE;
  }
  GST_ELEMENT_ERROR(
      context->element, STREAM, DEMUX,
      ("The input is several Ogg files in a row, and %s can take only the first.",
       change->obstacle_name),
      ("It keeps its first headers, and cannot take the %s link at byte %" G_GUINT64_FORMAT
       ". To go on, link the new pad to another such element.",
       change->refused->codec->name, offset));
  return FALSE;
}

/* This must come before a stranded peer's EOS, at which a program may end. */
static void warn_if_skipped(const Change *change) {
  const OggPadSet *pads = change->pads;
  gboolean linked = FALSE, kept = change->stranded->len > 0;

  for (guint i = 0; i < pads->srcpads->len; i++) {
    const OggSrcPad *srcpad = ogg_pad_set_at(pads, i);
    linked |= srcpad->stream && gst_pad_is_linked(srcpad->pad);
    kept |= !srcpad->stream && !srcpad->leaving;
  }
  if (kept && !linked)
    ogg_status_warn(&pads->context->status, pads->link->offset,
                    "Skipping a link whose codecs the pipeline does not accept");
}

/* The change as a whole */

/* After segment-done, multiqueue 1.22 counts as full until it gets a segment, and would block at
 * the events that come before a link's. */
static void reopen_queues(const OggPadSet *pads) {
  if (pads->end != GST_EVENT_SEGMENT_DONE || ogg_src_pads_are_flushed(pads->srcpads))
    return;
  for (guint i = 0; i < pads->srcpads->len; i++)
    ogg_src_pad_push_empty_segment(ogg_pad_set_at(pads, i));
}

/* A bin hands out its pads from a queue's thread, so after a short first link the application may
 * not have linked them yet. A serialized query returns when the queue has come that far. */
static void wait_until_linked(const OggPadSet *pads) {
  for (guint i = 0; i < pads->srcpads->len; i++) {
    g_auto(OggConsumer) consumer = ogg_src_pad_find_consumer(ogg_pad_set_at(pads, i));
    if (consumer.kind != OGG_CONSUMER_NONE)
      return;
  }
  for (guint i = 0; i < pads->srcpads->len && !ogg_context_is_interrupted(pads->context); i++) {
    GstQuery *drain = gst_query_new_drain();

    g_ptr_array_add(pads->drains, drain);
    GST_DEBUG_OBJECT(ogg_pad_set_at(pads, i)->pad, "waiting to see what it feeds");
    gst_pad_peer_query(ogg_pad_set_at(pads, i)->pad, drain);
  }
}

/* flacparse would put its last frame under the next link's segment, and lose it if that starts
 * later. It also keeps the segment that is to reopen a queue. A gap makes it let go of both, even
 * if the gap has no length. */
static void drain_parsers(const OggPadSet *pads) {
  for (guint i = 0; i < pads->srcpads->len && pads->end != GST_EVENT_EOS; i++) {
    OggSrcPad *srcpad = ogg_pad_set_at(pads, i);
    g_auto(OggConsumer) consumer = ogg_src_pad_find_consumer(srcpad);

    if (consumer.holds_last_packet && srcpad->stream && srcpad->has_had_packets &&
        ogg_src_pad_has_segment(srcpad) && srcpad->segment.rate > 0)
      ogg_src_pad_push_gap(srcpad, srcpad->reached, srcpad->reached);
  }
}

/* After EOS on the old pads decodebin would finish their decoders, which fails for one that has had
 * only headers. A flush on a new pad makes it drop them at once, and forget an earlier end. */
static void switch_by_flush(const Change *change, guint32 seqnum) {
  OggContext *context = change->pads->context;
  g_autoptr(GPtrArray) bins = ogg_neighbours_hold_bins(context->element, &context->interrupted);
  if (!bins)
    return;

  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&context->flush_lock);
  GstEvent *flushes[] = {gst_event_new_flush_start(), gst_event_new_flush_stop(TRUE)};

  GST_DEBUG_OBJECT(context->element, "making decodebin switch to the new pads by a flush");
  for (gsize i = 0; i < G_N_ELEMENTS(flushes); i++) {
    gst_event_set_seqnum(flushes[i], seqnum);
    gst_pad_push_event(((OggSrcPad *)change->added->pdata[0])->pad, flushes[i]);
  }
}

static void change_pads(Change *change, OggLink *link, GstEvent *eos) {
  OggPadSet *pads = change->pads;
  g_autoptr(OggLink) previous G_GNUC_UNUSED = g_steal_pointer(&pads->link);
  g_autoptr(GPtrArray) streams = ogg_playable_streams(link);
  gboolean hands_over =
      change->pads->host == OGG_AUTOPLUGGER_NONE && g_atomic_int_get(&pads->context->hand_over);
  guint own = streams->len;

  pads->link = ogg_link_ref(link);
  g_ptr_array_extend(change->old, pads->srcpads, NULL, NULL);
  g_ptr_array_set_size(pads->srcpads, 0);
  assign_pads(change, streams);
  open_pads(change, streams, MIN(own, streams->len));

  gboolean linked_by_application = add_pads(change);
  if (hands_over) {
    hand_over_peers(change, TRUE);
    hand_over_peers(change, FALSE);
  }
  if (change->added->len > 0)
    gst_element_no_more_pads(pads->context->element);
  if (change->pads->host == OGG_AUTOPLUGGER_DECODEBIN && change->added->len > 0 &&
      ogg_src_pads_are_flushed(change->old))
    switch_by_flush(change, gst_event_get_seqnum(eos));

  /* A bin links every pad, so it does not show whether the application will. */
  if (pads->host != OGG_AUTOPLUGGER_NONE && linked_by_application &&
      change->obstacle == OGG_CONSUMER_KEEPS_HEADERS)
    ogg_status_warn(
        &pads->context->status, link->offset,
        "%s can take only the first of several Ogg files in a row, so the next gets a new pad",
        change->obstacle_name);

  gboolean keeps_branches = linked_by_application ? FALSE : report_obstacle(change);
  retire_old(change, hands_over && keeps_branches);
  if (hands_over && !change->refused)
    warn_if_skipped(change);
  for (guint i = 0; i < change->stranded->len; i++)
    if (!gst_pad_is_linked(change->stranded->pdata[i]))
      ogg_call_async(pads->context->element, end_stranded_peer,
                     gst_object_ref(change->stranded->pdata[i]));
}

/* Once EOS has left decodebin, it takes every later change of pads for the end too. So after a seek
 * from there, a file that needs other pads somewhere starts with new ones. */
static gboolean must_renew(const Change *change) {
  const OggPadSet *pads = change->pads;

  return pads->end == GST_EVENT_EOS && change->pads->host == OGG_AUTOPLUGGER_DECODEBIN &&
         change->table && ogg_src_pads_are_flushed(pads->srcpads) &&
         !ogg_pad_reuse_serves_all(pads->srcpads, change->table, change->pads->in_playbin);
}

void ogg_change_link(OggPadSet *pads, OggLink *link, const OggLinkTable *table, guint32 seqnum) {
  g_autoptr(GstEvent) eos = gst_event_new_eos();
  g_autoptr(GPtrArray) old = g_ptr_array_new();
  g_autoptr(GPtrArray) added = g_ptr_array_new();
  g_autoptr(GPtrArray) stranded = g_ptr_array_new_with_free_func(gst_object_unref);
  Change change = {.pads = pads, .table = table, .old = old, .added = added, .stranded = stranded};

  pads->host = ogg_neighbours_find_autoplugger(pads->context->element);
  pads->in_playbin = ogg_neighbours_is_in_playbin(pads->context->element);
  gst_event_set_seqnum(eos, seqnum);
  change.renews = must_renew(&change);
  if (change.renews)
    GST_DEBUG_OBJECT(pads->context->element, "the pads are replaced, since decodebin has had EOS");
  if (link != pads->link || change.renews) {
    reopen_queues(pads);
    wait_until_linked(pads);
    drain_parsers(pads);
    change_pads(&change, link, eos);
  }
  pads->end = GST_EVENT_UNKNOWN;
  ogg_pad_set_remove_leaving(pads, eos);
  g_free(change.obstacle_name);
}
