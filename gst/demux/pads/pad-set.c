/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/pads/pad-set.h"

#include "demux/pads/pad-reuse.h"
#include "demux/pads/stream-info.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* While decodebin3 changes tracks, neither the old one nor the new one is linked for a moment. */
#define MAX_UNHEARD_ROUNDS 4

/* The change from one link's pads to the next one's. */
typedef struct {
  OggPadSet *pads;
  GPtrArray *old;      /* srcpads that no new stream has taken yet */
  GPtrArray *added;    /* srcpads with a new pad */
  GPtrArray *stranded; /* peers whose pad had to give up its name */
  gboolean plugged;    /* see autoplug.h */
} Change;

void ogg_pad_set_init(OggPadSet *pads, OggStatus *status, GstPad *sink, OggPadSetup setup,
                      const gint *interrupted) {
  *pads = (OggPadSet){status,
                      sink,
                      setup,
                      interrupted,
                      .hand_over = TRUE,
                      .srcpads = g_ptr_array_new(),
                      .flows = gst_flow_combiner_new(),
                      .group_id = GST_GROUP_ID_INVALID};
}

static void remove_output(OggPadSet *pads, OggSrcPad *srcpad) {
  GST_INFO_OBJECT(pads->status->element, "removing pad %s", GST_PAD_NAME(srcpad->pad));
  gst_flow_combiner_remove_pad(pads->flows, srcpad->pad);
  gst_pad_set_active(srcpad->pad, FALSE);
  gst_element_remove_pad(pads->status->element, srcpad->pad);
  ogg_src_pad_free(srcpad);
}

void ogg_pad_set_reset(OggPadSet *pads) {
  while (pads->srcpads->len > 0)
    remove_output(pads, g_ptr_array_steal_index(pads->srcpads, 0));
  g_clear_pointer(&pads->link, ogg_link_unref);
  gst_clear_tag_list(&pads->upstream_tags);
  gst_flow_combiner_reset(pads->flows);
  pads->group_id = GST_GROUP_ID_INVALID;
  pads->unheard = 0;
}

void ogg_pad_set_clear(OggPadSet *pads) {
  g_ptr_array_unref(pads->srcpads);
  gst_flow_combiner_free(pads->flows);
}

GstFlowReturn ogg_pad_set_combine(OggPadSet *pads, const OggSrcPad *srcpad, GstFlowReturn flow) {
  GstFlowReturn combined = gst_flow_combiner_update_pad_flow(pads->flows, srcpad->pad, flow);

  if (flow == GST_FLOW_OK)
    pads->unheard = 0;
  if (combined != GST_FLOW_NOT_LINKED || pads->srcpads->len < 2 ||
      !ogg_autoplug_is_host_of(pads->status->element) || ++pads->unheard >= MAX_UNHEARD_ROUNDS)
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

static OggSrcPad *new_output(Change *change, const gchar *name) {
  OggPadSet *pads = change->pads;
  GstPad *pad = gst_pad_new_from_template(
      gst_element_get_pad_template(pads->status->element, OGG_SOURCE_TEMPLATE), name);
  OggSrcPad *srcpad = ogg_src_pad_new(pad, pads->interrupted);

  pads->setup(pad);
  gst_pad_use_fixed_caps(pad);
  gst_pad_set_active(pad, TRUE);
  g_ptr_array_add(change->added, srcpad);
  return srcpad;
}

/* A bin wants all of the next group's pads before the last one's go, so names must not clash. */
static OggSrcPad *new_plugged_output(Change *change, guint32 serial) {
  for (;; serial++) {
    g_autofree gchar *name = g_strdup_printf(OGG_SOURCE_TEMPLATE, serial);
    if (!find_named(change->old, name) && !find_named(change->added, name))
      return new_output(change, name);
  }
}

/* A serial number that comes again keeps its pad, unless the codec has changed under its peer. */
static OggSrcPad *output_for_serial(Change *change, const OggStream *stream) {
  g_autofree gchar *name = g_strdup_printf(OGG_SOURCE_TEMPLATE, stream->serial);
  OggSrcPad *namesake = find_named(change->old, name);

  if (namesake) {
    g_ptr_array_remove(change->old, namesake);
    if (ogg_src_pad_carries(namesake, stream->codec->caps) ||
        ogg_src_pad_peer_accepts(namesake, stream->codec->caps))
      return namesake;

    GstPad *peer = gst_pad_get_peer(namesake->pad);
    if (peer)
      g_ptr_array_add(change->stranded, peer);
    remove_output(change->pads, namesake);
  }
  return new_output(change, name);
}

/* Gives each of `streams` an output. It may append stand-ins to them. */
static void assign_outputs(Change *change, GPtrArray *streams) {
  OggPadSet *pads = change->pads;
  GPtrArray *matched =
      change->plugged ? ogg_autoplug_match(pads->status->element, change->old, streams) : NULL;

  if (matched) {
    g_ptr_array_extend_and_steal(pads->srcpads, matched);
    g_ptr_array_set_size(change->old, 0);
    return;
  }
  if (change->plugged && pads->table)
    ogg_autoplug_add_stand_ins(streams, pads->table);
  for (guint i = 0; i < streams->len; i++) {
    const OggStream *stream = g_ptr_array_index(streams, i);
    g_ptr_array_add(pads->srcpads, change->plugged ? new_plugged_output(change, stream->serial)
                                                   : output_for_serial(change, stream));
  }
}

/* Gives TRUE if the application linked one of them. */
static gboolean add_pads(Change *change) {
  OggPadSet *pads = change->pads;
  gboolean linked = FALSE;

  for (guint i = 0; i < change->added->len; i++) {
    const OggSrcPad *srcpad = g_ptr_array_index(change->added, i);

    gst_flow_combiner_add_pad(pads->flows, srcpad->pad);
    ogg_autoplug_add_pad(pads->status->element, srcpad, pads->table);
    linked |= gst_pad_is_linked(srcpad->pad);
  }
  return linked;
}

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

static GstEvent *new_eos(const OggPadSet *pads) {
  GstEvent *eos = gst_event_new_eos();

  gst_event_set_seqnum(eos, pads->seqnum);
  return eos;
}

void ogg_pad_set_see_off(OggPadSet *pads) {
  for (guint i = pads->srcpads->len; i-- > 0;) {
    OggSrcPad *srcpad = ogg_pad_set_at(pads, i);

    if (srcpad->leaving && gst_pad_is_linked(srcpad->pad)) {
      g_autoptr(GstEvent) eos = new_eos(pads);
      ogg_src_pad_push_last(srcpad, eos);
      /* Its peer would get neither the flush-stop nor EOS, and the pipeline would wait for it. */
      if (g_atomic_int_get(pads->interrupted))
        continue;
    }
    if (srcpad->leaving)
      remove_output(pads, g_ptr_array_steal_index(pads->srcpads, i));
  }
}

/* With `keep`, a branch that this link has no use for stays linked for a later one. */
static void retire_old(Change *change, gboolean keep) {
  g_autoptr(GstEvent) eos = new_eos(change->pads);

  for (guint i = 0; i < change->old->len; i++) {
    OggSrcPad *srcpad = g_ptr_array_index(change->old, i);

    srcpad->stream = NULL;
    srcpad->leaving |= !keep || !gst_pad_is_linked(srcpad->pad);
    g_ptr_array_add(change->pads->srcpads, srcpad);
  }
  ogg_pad_set_see_off(change->pads);
  for (guint i = 0; i < change->stranded->len; i++)
    gst_pad_send_event(g_ptr_array_index(change->stranded, i), gst_event_ref(eos));
}

static void warn_if_unheard(const OggPadSet *pads) {
  gboolean heard = FALSE, kept = FALSE;

  for (guint i = 0; i < pads->srcpads->len; i++) {
    const OggSrcPad *srcpad = ogg_pad_set_at(pads, i);
    heard |= srcpad->stream && gst_pad_is_linked(srcpad->pad);
    kept |= !srcpad->stream;
  }
  if (kept && !heard)
    ogg_status_warn(pads->status, pads->link->offset,
                    "Skipping a link whose codecs the pipeline does not accept");
}

static GPtrArray *playable_streams(const OggLink *link) {
  GPtrArray *streams = g_ptr_array_new();

  for (guint i = 0; i < link->streams->len; i++)
    if (ogg_stream_is_playable(ogg_link_stream(link, i)))
      g_ptr_array_add(streams, ogg_link_stream(link, i));
  return streams;
}

void ogg_pad_set_show(OggPadSet *pads, OggLink *link) {
  g_autoptr(OggLink) previous G_GNUC_UNUSED = g_steal_pointer(&pads->link);
  g_autoptr(GPtrArray) streams = playable_streams(link);
  g_autoptr(GPtrArray) old = g_steal_pointer(&pads->srcpads);
  g_autoptr(GPtrArray) added = g_ptr_array_new();
  g_autoptr(GPtrArray) stranded = g_ptr_array_new_with_free_func(gst_object_unref);
  Change change = {pads, old, added, stranded, ogg_autoplug_is_host_of(pads->status->element)};
  gboolean hands_over = !change.plugged && g_atomic_int_get(&pads->hand_over);

  pads->link = ogg_link_ref(link);
  pads->srcpads = g_ptr_array_new();
  guint own = streams->len;
  assign_outputs(&change, streams);
  ogg_announce_streams(pads, streams, own, !change.plugged || added->len > 0);
  for (guint i = own; i < pads->srcpads->len; i++)
    ogg_pad_set_at(pads, i)->stream = NULL;

  gboolean linked_by_application = add_pads(&change);
  if (hands_over) {
    hand_over_peers(&change, TRUE);
    hand_over_peers(&change, FALSE);
  }
  if (added->len > 0)
    gst_element_no_more_pads(pads->status->element);
  retire_old(&change, hands_over && !linked_by_application);
  gst_flow_combiner_reset(pads->flows);
  if (hands_over)
    warn_if_unheard(pads);
}

void ogg_pad_set_announce(OggPadSet *pads, GstEvent *event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) {
    GstTagList *tags, *earlier = pads->upstream_tags;

    gst_event_parse_tag(event, &tags);
    pads->upstream_tags = gst_tag_list_merge(earlier, tags, GST_TAG_MERGE_REPLACE);
    gst_clear_tag_list(&earlier);
    gst_event_take(&event, pads->link ? ogg_announce_global_tags(pads) : NULL);
  }
  for (guint i = 0; event && i < pads->srcpads->len; i++)
    ogg_src_pad_announce(ogg_pad_set_at(pads, i), gst_event_ref(event));
  gst_clear_event(&event);
}
