/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/pads.h"

#include "demux/announce.h"
#include "demux/autoplug.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* While decodebin3 changes tracks, neither the old one nor the new one is linked for a moment. */
#define MAX_UNHEARD_ROUNDS 4

/* The change from one link's pads to the next one's. */
typedef struct {
  OggPads *pads;
  GPtrArray *old;      /* outputs that no new stream has taken yet */
  GPtrArray *added;    /* outputs with a new pad */
  GPtrArray *stranded; /* peers whose pad had to give up its name */
  gboolean plugged;    /* see autoplug.h */
} Change;

void ogg_pads_init(OggPads *pads, OggStatus *status, GstPad *sink, OggPadSetup setup,
                   const gint *interrupted) {
  *pads = (OggPads){status,
                    sink,
                    setup,
                    interrupted,
                    .hand_over = TRUE,
                    .outputs = g_ptr_array_new(),
                    .flows = gst_flow_combiner_new(),
                    .group_id = GST_GROUP_ID_INVALID};
}

static void remove_output(OggPads *pads, OggOutput *output) {
  GST_INFO_OBJECT(pads->status->element, "removing pad %s", GST_PAD_NAME(output->pad));
  gst_flow_combiner_remove_pad(pads->flows, output->pad);
  gst_pad_set_active(output->pad, FALSE);
  gst_element_remove_pad(pads->status->element, output->pad);
  ogg_output_free(output);
}

void ogg_pads_reset(OggPads *pads) {
  while (pads->outputs->len > 0)
    remove_output(pads, g_ptr_array_steal_index(pads->outputs, 0));
  g_clear_pointer(&pads->link, ogg_link_unref);
  gst_clear_tag_list(&pads->upstream_tags);
  gst_flow_combiner_reset(pads->flows);
  pads->group_id = GST_GROUP_ID_INVALID;
  pads->unheard = 0;
}

void ogg_pads_clear(OggPads *pads) {
  g_ptr_array_unref(pads->outputs);
  gst_flow_combiner_free(pads->flows);
}

GstFlowReturn ogg_pads_combine(OggPads *pads, const OggOutput *output, GstFlowReturn flow) {
  GstFlowReturn combined = gst_flow_combiner_update_pad_flow(pads->flows, output->pad, flow);

  if (flow == GST_FLOW_OK)
    pads->unheard = 0;
  if (combined != GST_FLOW_NOT_LINKED || pads->outputs->len < 2 ||
      !ogg_autoplug_is_host_of(pads->status->element) || ++pads->unheard >= MAX_UNHEARD_ROUNDS)
    return combined;
  gst_flow_combiner_reset(pads->flows);
  return GST_FLOW_OK;
}

OggOutput *ogg_pads_find(const OggPads *pads, const OggLogical *stream) {
  for (guint i = 0; i < pads->outputs->len; i++)
    if (ogg_pads_output(pads, i)->stream == stream)
      return ogg_pads_output(pads, i);
  return NULL;
}

static OggOutput *find_named(const GPtrArray *outputs, const gchar *name) {
  for (guint i = 0; i < outputs->len; i++) {
    OggOutput *output = g_ptr_array_index(outputs, i);
    if (g_str_equal(GST_PAD_NAME(output->pad), name))
      return output;
  }
  return NULL;
}

static OggOutput *new_output(Change *change, const gchar *name) {
  OggPads *pads = change->pads;
  GstPad *pad = gst_pad_new_from_template(
      gst_element_get_pad_template(pads->status->element, OGG_SOURCE_TEMPLATE), name);
  OggOutput *output = ogg_output_new(pad, pads->interrupted);

  pads->setup(pad);
  gst_pad_use_fixed_caps(pad);
  gst_pad_set_active(pad, TRUE);
  g_ptr_array_add(change->added, output);
  return output;
}

/* A bin wants all of the next group's pads before the last one's go, so names must not clash. */
static OggOutput *new_plugged_output(Change *change, guint32 serial) {
  for (;; serial++) {
    g_autofree gchar *name = g_strdup_printf(OGG_SOURCE_TEMPLATE, serial);
    if (!find_named(change->old, name) && !find_named(change->added, name))
      return new_output(change, name);
  }
}

/* A serial number that comes again keeps its pad, unless the codec has changed under its peer. */
static OggOutput *output_for_serial(Change *change, const OggLogical *stream) {
  g_autofree gchar *name = g_strdup_printf(OGG_SOURCE_TEMPLATE, stream->serial);
  OggOutput *namesake = find_named(change->old, name);

  if (namesake) {
    g_ptr_array_remove(change->old, namesake);
    if (ogg_output_carries(namesake, stream->codec->caps) ||
        ogg_output_peer_accepts(namesake, stream->codec->caps))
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
  OggPads *pads = change->pads;
  GPtrArray *matched =
      change->plugged ? ogg_autoplug_match(pads->status->element, change->old, streams) : NULL;

  if (matched) {
    g_ptr_array_extend_and_steal(pads->outputs, matched);
    g_ptr_array_set_size(change->old, 0);
    return;
  }
  if (change->plugged && pads->table)
    ogg_autoplug_add_stand_ins(streams, pads->table);
  for (guint i = 0; i < streams->len; i++) {
    const OggLogical *stream = g_ptr_array_index(streams, i);
    g_ptr_array_add(pads->outputs, change->plugged ? new_plugged_output(change, stream->serial)
                                                   : output_for_serial(change, stream));
  }
}

/* Gives TRUE if the application linked one of them. */
static gboolean add_pads(Change *change) {
  OggPads *pads = change->pads;
  gboolean linked = FALSE;

  for (guint i = 0; i < change->added->len; i++) {
    const OggOutput *output = g_ptr_array_index(change->added, i);

    gst_flow_combiner_add_pad(pads->flows, output->pad);
    ogg_autoplug_add_pad(pads->status->element, output, pads->table);
    linked |= gst_pad_is_linked(output->pad);
  }
  return linked;
}

static void move_peer(OggOutput *from, OggOutput *to) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(from->pad);

  if (peer && gst_pad_unlink(from->pad, peer) &&
      gst_pad_link_full(to->pad, peer, GST_PAD_LINK_CHECK_NOTHING) == GST_PAD_LINK_OK)
    GST_INFO_OBJECT(to->pad, "took over %s:%s", GST_DEBUG_PAD_NAME(peer));
}

static void hand_over_peers(Change *change, gboolean same_codec_only) {
  for (guint i = 0; i < change->added->len; i++) {
    OggOutput *output = g_ptr_array_index(change->added, i);
    g_autoptr(GstCaps) caps = gst_pad_get_current_caps(output->pad);

    for (guint j = 0; caps && j < change->old->len && !gst_pad_is_linked(output->pad); j++) {
      OggOutput *old = g_ptr_array_index(change->old, j);
      if ((!same_codec_only || ogg_output_carries(old, caps)) && ogg_output_peer_accepts(old, caps))
        move_peer(old, output);
    }
  }
}

static GstEvent *new_eos(const OggPads *pads) {
  GstEvent *eos = gst_event_new_eos();

  gst_event_set_seqnum(eos, pads->seqnum);
  return eos;
}

void ogg_pads_see_off(OggPads *pads) {
  for (guint i = pads->outputs->len; i-- > 0;) {
    OggOutput *output = ogg_pads_output(pads, i);

    if (output->leaving && gst_pad_is_linked(output->pad)) {
      g_autoptr(GstEvent) eos = new_eos(pads);
      ogg_output_push_last(output, eos);
      /* Its peer would get neither the flush-stop nor EOS, and the pipeline would wait for it. */
      if (g_atomic_int_get(pads->interrupted))
        continue;
    }
    if (output->leaving)
      remove_output(pads, g_ptr_array_steal_index(pads->outputs, i));
  }
}

/* With `keep`, a branch that this link has no use for stays linked for a later one. */
static void retire_old(Change *change, gboolean keep) {
  g_autoptr(GstEvent) eos = new_eos(change->pads);

  for (guint i = 0; i < change->old->len; i++) {
    OggOutput *output = g_ptr_array_index(change->old, i);

    output->stream = NULL;
    output->leaving |= !keep || !gst_pad_is_linked(output->pad);
    g_ptr_array_add(change->pads->outputs, output);
  }
  ogg_pads_see_off(change->pads);
  for (guint i = 0; i < change->stranded->len; i++)
    gst_pad_send_event(g_ptr_array_index(change->stranded, i), gst_event_ref(eos));
}

static void warn_if_unheard(const OggPads *pads) {
  gboolean heard = FALSE, kept = FALSE;

  for (guint i = 0; i < pads->outputs->len; i++) {
    const OggOutput *output = ogg_pads_output(pads, i);
    heard |= output->stream && gst_pad_is_linked(output->pad);
    kept |= !output->stream;
  }
  if (kept && !heard)
    ogg_status_warn(pads->status, pads->link->offset,
                    "Skipping a link whose codecs the pipeline does not accept");
}

static GPtrArray *playable_streams(const OggLink *link) {
  GPtrArray *streams = g_ptr_array_new();

  for (guint i = 0; i < link->streams->len; i++)
    if (ogg_logical_is_playable(ogg_link_stream(link, i)))
      g_ptr_array_add(streams, ogg_link_stream(link, i));
  return streams;
}

void ogg_pads_show(OggPads *pads, OggLink *link) {
  g_autoptr(OggLink) previous G_GNUC_UNUSED = g_steal_pointer(&pads->link);
  g_autoptr(GPtrArray) streams = playable_streams(link);
  g_autoptr(GPtrArray) old = g_steal_pointer(&pads->outputs);
  g_autoptr(GPtrArray) added = g_ptr_array_new();
  g_autoptr(GPtrArray) stranded = g_ptr_array_new_with_free_func(gst_object_unref);
  Change change = {pads, old, added, stranded, ogg_autoplug_is_host_of(pads->status->element)};
  gboolean hands_over = !change.plugged && g_atomic_int_get(&pads->hand_over);

  pads->link = ogg_link_ref(link);
  pads->outputs = g_ptr_array_new();
  guint own = streams->len;
  assign_outputs(&change, streams);
  ogg_announce_streams(pads, streams, own, !change.plugged || added->len > 0);
  for (guint i = own; i < pads->outputs->len; i++)
    ogg_pads_output(pads, i)->stream = NULL;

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

void ogg_pads_announce(OggPads *pads, GstEvent *event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) {
    GstTagList *tags, *earlier = pads->upstream_tags;

    gst_event_parse_tag(event, &tags);
    pads->upstream_tags = gst_tag_list_merge(earlier, tags, GST_TAG_MERGE_REPLACE);
    gst_clear_tag_list(&earlier);
    gst_event_take(&event, pads->link ? ogg_announce_global_tags(pads) : NULL);
  }
  for (guint i = 0; event && i < pads->outputs->len; i++)
    ogg_output_announce(ogg_pads_output(pads, i), gst_event_ref(event));
  gst_clear_event(&event);
}
