/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Adds, hands over and removes pads at the change from one link to the next. */
#include "demux/pads/pad-set.h"

#include "demux/pads/pad-reuse.h"
#include "demux/pads/stream-info.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* While decodebin3 changes tracks, neither the old one nor the new one is linked for a moment. */
#define MAX_UNLINKED_ROUNDS 4

/* The change from one link's pads to the next one's. */
typedef struct {
  OggPadSet *pads;
  const OggLinkTable *table; /* or NULL */
  OggAutoplugger host;
  GPtrArray *old;      /* the pads that no new stream has taken yet */
  GPtrArray *added;    /* the new ones */
  GPtrArray *stranded; /* peers whose pad had to give up its name */
} Change;

void ogg_pad_set_init(OggPadSet *pads, OggContext *context) {
  *pads = (OggPadSet){.srcpads = g_ptr_array_new(),
                      .context = context,
                      .flows = gst_flow_combiner_new(),
                      .splices = ogg_splices_new(),
                      .group_id = GST_GROUP_ID_INVALID};
}

static void remove_pad(OggPadSet *pads, OggSrcPad *srcpad) {
  GST_INFO_OBJECT(pads->context->element, "removing pad %s", GST_PAD_NAME(srcpad->pad));
  gst_flow_combiner_remove_pad(pads->flows, srcpad->pad);
  gst_pad_set_active(srcpad->pad, FALSE);
  gst_element_remove_pad(pads->context->element, srcpad->pad);
  ogg_src_pad_free(srcpad);
}

void ogg_pad_set_clear(OggPadSet *pads) {
  while (pads->srcpads->len > 0)
    remove_pad(pads, g_ptr_array_steal_index(pads->srcpads, 0));
  g_clear_pointer(&pads->link, ogg_link_unref);
  gst_clear_tag_list(&pads->upstream_tags);
  g_ptr_array_unref(pads->srcpads);
  gst_flow_combiner_free(pads->flows);
  ogg_splices_free(pads->splices);
}

GstFlowReturn ogg_pad_set_combine(OggPadSet *pads, const OggSrcPad *srcpad, GstFlowReturn flow) {
  GstFlowReturn combined = gst_flow_combiner_update_pad_flow(pads->flows, srcpad->pad, flow);

  if (flow == GST_FLOW_OK)
    pads->unlinked_rounds = 0;
  if (combined != GST_FLOW_NOT_LINKED || pads->srcpads->len < 2 ||
      ogg_neighbours_find_autoplugger(pads->context->element) == OGG_AUTOPLUGGER_NONE ||
      ++pads->unlinked_rounds >= MAX_UNLINKED_ROUNDS)
    return combined;
  gst_flow_combiner_reset(pads->flows);
  return GST_FLOW_OK;
}

OggSrcPad *ogg_pad_set_find(const OggPadSet *pads, const OggStream *stream) {
  for (guint i = 0; i < pads->srcpads->len; i++)
    if (ogg_pad_set_at(pads, i)->stream == stream)
      return ogg_pad_set_at(pads, i);
  return NULL;
}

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
    if (!find_named(change->old, name) && !find_named(change->added, name))
      return new_pad(change, name);
  }
}

/* A serial number that comes again keeps its pad, unless the codec has changed under its peer. */
static OggSrcPad *pad_for_serial(Change *change, const OggStream *stream) {
  g_autofree gchar *name = g_strdup_printf(OGG_SRC_TEMPLATE, stream->serial);
  OggSrcPad *namesake = find_named(change->old, name);

  if (namesake) {
    g_ptr_array_remove(change->old, namesake);
    if (ogg_src_pad_carries(namesake, stream->codec->caps) ||
        ogg_src_pad_peer_accepts(namesake, stream->codec->caps))
      return namesake;

    GstPad *peer = gst_pad_get_peer(namesake->pad);
    if (peer)
      g_ptr_array_add(change->stranded, peer);
    remove_pad(change->pads, namesake);
  }
  return new_pad(change, name);
}

/* Gives each of `streams` a pad. It may append stand-ins to them, or leave some out. */
static void assign_pads(Change *change, GPtrArray *streams) {
  GPtrArray *srcpads = change->pads->srcpads;
  gboolean plugged = change->host != OGG_AUTOPLUGGER_NONE;
  GPtrArray *matched = plugged ? ogg_pad_reuse_match(change->host, change->old, streams) : NULL;

  if (matched) {
    g_ptr_array_extend_and_steal(srcpads, matched);
    g_ptr_array_set_size(change->old, 0);
    return;
  }
  if (plugged && change->table)
    ogg_pad_reuse_add_stand_ins(streams, change->table);
  for (guint i = 0; i < streams->len; i++) {
    const OggStream *stream = g_ptr_array_index(streams, i);
    g_ptr_array_add(srcpads, plugged ? new_plugged_pad(change, stream->serial)
                                     : pad_for_serial(change, stream));
  }
}

/* One group for all links: a new one would make a player drain its sinks at each song change. */
static guint group_id(OggPadSet *pads) {
  if (pads->group_id == GST_GROUP_ID_INVALID) {
    g_autoptr(GstEvent) start =
        gst_pad_get_sticky_event(pads->context->sinkpad, GST_EVENT_STREAM_START, 0);
    if (!start || !gst_event_parse_group_id(start, &pads->group_id))
      pads->group_id = gst_util_group_id_next();
  }
  return pads->group_id;
}

/* Only the first `own` of the streams are the link's. The others stand in for later links'. */
static void open_pads(Change *change, const GPtrArray *streams, guint own) {
  OggPadSet *pads = change->pads;
  gboolean new_ids = change->host == OGG_AUTOPLUGGER_NONE || change->added->len > 0;
  g_autoptr(GstEvent) tags = ogg_stream_info_global_tags(pads->link, pads->upstream_tags);
  g_autoptr(GstToc) toc = ogg_status_get_toc(&pads->context->status);

  for (guint i = 0; i < streams->len; i++)
    ogg_stream_info_open(ogg_pad_set_at(pads, i), pads->link, streams->pdata[i], group_id(pads),
                         new_ids);
  if (new_ids)
    ogg_stream_info_queue_collection(pads->context, pads->srcpads);
  for (guint i = 0; i < pads->srcpads->len; i++) {
    if (i < own)
      ogg_stream_info_queue_tags(ogg_pad_set_at(pads, i), tags, toc);
    else
      ogg_pad_set_at(pads, i)->stream = NULL;
  }
}

/* Gives TRUE if the application linked one of them. The packets are framed, so no parser is needed
 * where one would be in the way. */
static gboolean add_pads(Change *change) {
  GstElement *element = change->pads->context->element;
  gboolean linked = FALSE;

  for (guint i = 0; i < change->added->len; i++) {
    const OggSrcPad *srcpad = g_ptr_array_index(change->added, i);

    gst_flow_combiner_add_pad(change->pads->flows, srcpad->pad);
    if (change->host >= OGG_AUTOPLUGGER_PARSEBIN && srcpad->media == OGG_MEDIA_AUDIO &&
        change->table && ogg_pad_reuse_changes_codec(srcpad, change->table))
      ogg_neighbours_add_pad_without_parser(element, srcpad->pad);
    else
      gst_element_add_pad(element, srcpad->pad);
    linked |= gst_pad_is_linked(srcpad->pad);
  }
  return linked;
}

/* The old pads */

static void move_peer(OggSrcPad *from, OggSrcPad *to) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(from->pad);

  if (peer && gst_pad_unlink(from->pad, peer) &&
      gst_pad_link_full(to->pad, peer, GST_PAD_LINK_CHECK_NOTHING) == GST_PAD_LINK_OK)
    GST_INFO_OBJECT(to->pad, "took over %s:%s", GST_DEBUG_PAD_NAME(peer));
}

static void hand_over_peers(Change *change, gboolean same_codec_only) {
  for (guint i = 0; i < change->added->len; i++) {
    OggSrcPad *srcpad = g_ptr_array_index(change->added, i);
    g_autoptr(GstCaps) caps = gst_pad_get_current_caps(srcpad->pad);

    for (guint j = 0; caps && j < change->old->len && !gst_pad_is_linked(srcpad->pad); j++) {
      OggSrcPad *old = g_ptr_array_index(change->old, j);
      if ((!same_codec_only || ogg_src_pad_carries(old, caps)) &&
          ogg_src_pad_peer_accepts(old, caps))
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
    g_ptr_array_add(change->pads->srcpads, srcpad);
  }
}

static void remove_leaving(OggPadSet *pads, GstEvent *eos) {
  for (guint i = pads->srcpads->len; i-- > 0;) {
    OggSrcPad *srcpad = ogg_pad_set_at(pads, i);

    if (srcpad->leaving && gst_pad_is_linked(srcpad->pad)) {
      ogg_src_pad_push_event(srcpad, eos);
      /* Its peer would get neither the flush-stop nor EOS, and the pipeline would wait for it. */
      if (ogg_context_is_interrupted(pads->context))
        continue;
    }
    if (srcpad->leaving)
      remove_pad(pads, g_ptr_array_steal_index(pads->srcpads, i));
  }
}

static void warn_if_skipped(const OggPadSet *pads) {
  gboolean linked = FALSE, kept = FALSE;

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

static GPtrArray *playable_streams(const OggLink *link) {
  GPtrArray *streams = g_ptr_array_new();

  for (guint i = 0; i < link->streams->len; i++)
    if (ogg_stream_is_playable(ogg_link_stream(link, i)))
      g_ptr_array_add(streams, ogg_link_stream(link, i));
  return streams;
}

static void change_link(OggPadSet *pads, OggLink *link, const OggLinkTable *table, GstEvent *eos) {
  OggContext *context = pads->context;
  g_autoptr(OggLink) previous G_GNUC_UNUSED = g_steal_pointer(&pads->link);
  g_autoptr(GPtrArray) streams = playable_streams(link);
  g_autoptr(GPtrArray) old = g_steal_pointer(&pads->srcpads);
  g_autoptr(GPtrArray) added = g_ptr_array_new();
  g_autoptr(GPtrArray) stranded = g_ptr_array_new_with_free_func(gst_object_unref);
  Change change = {pads, table, ogg_neighbours_find_autoplugger(context->element),
                   old,  added, stranded};
  gboolean hands_over =
      change.host == OGG_AUTOPLUGGER_NONE && g_atomic_int_get(&context->hand_over);
  guint own = streams->len;

  pads->link = ogg_link_ref(link);
  pads->srcpads = g_ptr_array_new();
  assign_pads(&change, streams);
  if (streams->len < own)
    ogg_status_warn(&context->status, link->offset,
                    "Leaving out a track that decodebin3 cannot add while it plays");
  open_pads(&change, streams, MIN(own, streams->len));

  gboolean linked_by_application = add_pads(&change);
  if (hands_over) {
    hand_over_peers(&change, TRUE);
    hand_over_peers(&change, FALSE);
  }
  if (added->len > 0)
    gst_element_no_more_pads(context->element);
  retire_old(&change, hands_over && !linked_by_application);
  for (guint i = 0; i < stranded->len; i++)
    if (!gst_pad_is_linked(stranded->pdata[i]))
      gst_pad_send_event(stranded->pdata[i], gst_event_ref(eos));
  if (hands_over)
    warn_if_skipped(pads);
}

void ogg_pad_set_expose(OggPadSet *pads, OggLink *link, const OggLinkTable *table, guint32 seqnum) {
  g_autoptr(GstEvent) eos = gst_event_new_eos();

  gst_event_set_seqnum(eos, seqnum);
  if (link != pads->link)
    change_link(pads, link, table, eos);
  remove_leaving(pads, eos);
}

void ogg_pad_set_start_segment(OggPadSet *pads, const OggLinkSegment *segment) {
  gst_flow_combiner_reset(pads->flows);
  for (guint i = 0; i < pads->srcpads->len; i++) {
    g_auto(OggConsumer) consumer = ogg_src_pad_find_consumer(ogg_pad_set_at(pads, i));

    for (guint j = 0; !segment->is_alone && j < consumer.splice_pads->len; j++)
      ogg_splices_add(pads->splices, consumer.splice_pads->pdata[j]);
    ogg_src_pad_set_segment(ogg_pad_set_at(pads, i), segment, &consumer);
  }
  for (guint i = 0; i < pads->srcpads->len; i++)
    ogg_src_pad_push_events(ogg_pad_set_at(pads, i));
}

static GstEvent *merge_upstream_tags(OggPadSet *pads, GstEvent *event) {
  g_autoptr(GstTagList) earlier = pads->upstream_tags;
  GstTagList *tags;

  gst_event_parse_tag(event, &tags);
  pads->upstream_tags = gst_tag_list_merge(earlier, tags, GST_TAG_MERGE_REPLACE);
  return ogg_stream_info_global_tags(pads->link, pads->upstream_tags);
}

void ogg_pad_set_push_event(OggPadSet *pads, GstEvent *event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG)
    gst_event_take(&event, merge_upstream_tags(pads, event));
  for (guint i = 0; i < pads->srcpads->len; i++) {
    /* Only a sticky event outlasts a flush. */
    if (GST_EVENT_IS_STICKY(event) && GST_EVENT_TYPE(event) != GST_EVENT_EOS) {
      ogg_src_pad_queue_event(ogg_pad_set_at(pads, i), gst_event_ref(event));
      ogg_src_pad_push_events(ogg_pad_set_at(pads, i));
    } else {
      ogg_src_pad_push_event(ogg_pad_set_at(pads, i), event);
    }
  }
  gst_event_unref(event);
}
