/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Pushes on all pads at once, combines their flows, and removes those that are done with. */
#include "demux/pads/pad-set.h"

#include "demux/pads/stream-info.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* While decodebin3 changes tracks, neither the old one nor the new one is linked for a moment. */
#define MAX_UNLINKED_ROUNDS 4

void ogg_pad_set_init(OggPadSet *pads, OggContext *context) {
  *pads =
      (OggPadSet){.srcpads = g_ptr_array_new(),
                  .spent = g_ptr_array_new(),
                  .context = context,
                  .flows = gst_flow_combiner_new(),
                  .splices = ogg_splices_new(),
                  .drains = g_ptr_array_new_with_free_func((GDestroyNotify)gst_mini_object_unref),
                  .group_id = GST_GROUP_ID_INVALID};
}

static void remove_pad(const OggPadSet *pads, OggSrcPad *srcpad) {
  GST_INFO_OBJECT(pads->context->element, "removing pad %s", GST_PAD_NAME(srcpad->pad));
  gst_pad_set_active(srcpad->pad, FALSE);
  gst_element_remove_pad(pads->context->element, srcpad->pad);
  ogg_src_pad_free(srcpad);
}

void ogg_pad_set_remove(OggPadSet *pads, OggSrcPad *srcpad) {
  gst_flow_combiner_remove_pad(pads->flows, srcpad->pad);
  remove_pad(pads, srcpad);
}

void ogg_pad_set_clear(OggPadSet *pads) {
  g_ptr_array_extend_and_steal(pads->srcpads, pads->spent);
  while (pads->srcpads->len > 0)
    remove_pad(pads, g_ptr_array_steal_index(pads->srcpads, 0));
  g_clear_pointer(&pads->link, ogg_link_unref);
  gst_clear_tag_list(&pads->upstream_tags);
  g_ptr_array_unref(pads->srcpads);
  gst_flow_combiner_free(pads->flows);
  ogg_splices_free(pads->splices);
  g_ptr_array_unref(pads->drains);
}

GstFlowReturn ogg_pad_set_combine(OggPadSet *pads, const OggSrcPad *srcpad, GstFlowReturn flow) {
  GstFlowReturn combined = gst_flow_combiner_update_pad_flow(pads->flows, srcpad->pad, flow);

  if (flow == GST_FLOW_OK)
    pads->unlinked_rounds = 0;
  else
    GST_LOG_OBJECT(srcpad->pad, "its flow is %s, and that of all pads %s", gst_flow_get_name(flow),
                   gst_flow_get_name(combined));
  if (combined != GST_FLOW_NOT_LINKED || pads->srcpads->len < 2 ||
      pads->host == OGG_AUTOPLUGGER_NONE)
    return combined;

  pads->unlinked_rounds++;
  if (pads->unlinked_rounds >= MAX_UNLINKED_ROUNDS)
    return combined;
  GST_DEBUG_OBJECT(pads->context->element, "no pad is linked, but the bin may be changing tracks");
  gst_flow_combiner_reset(pads->flows);
  return GST_FLOW_OK;
}

OggSrcPad *ogg_pad_set_find(const OggPadSet *pads, const OggStream *stream) {
  for (guint i = 0; i < pads->srcpads->len; i++)
    if (ogg_pad_set_at(pads, i)->stream == stream)
      return ogg_pad_set_at(pads, i);
  return NULL;
}

/* Keeps flushes from a pad that has had its EOS. That fails if one has begun: the peer would get
 * neither the flush-stop nor EOS, and the pipeline would wait for it. */
static gboolean mark_spent(const OggPadSet *pads, OggSrcPad *srcpad) {
  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&pads->context->flush_lock);

  if (gst_pad_is_linked(srcpad->pad) && ogg_context_is_interrupted(pads->context))
    return FALSE;
  GST_OBJECT_LOCK(srcpad->pad);
  GST_OBJECT_FLAG_SET(srcpad->pad, OGG_PAD_FLAG_SPENT);
  GST_OBJECT_UNLOCK(srcpad->pad);
  return TRUE;
}

/* decodebin may still be playing what it has queued from a pad, and until it lets go, seeks and
 * queries reach the demuxer only through that pad. */
static void let_go(OggPadSet *pads, OggSrcPad *srcpad) {
  if (gst_pad_is_linked(srcpad->pad) && pads->host == OGG_AUTOPLUGGER_DECODEBIN) {
    GST_DEBUG_OBJECT(srcpad->pad, "stays until decodebin unlinks it");
    gst_flow_combiner_remove_pad(pads->flows, srcpad->pad);
    g_ptr_array_add(pads->spent, srcpad);
  } else {
    ogg_pad_set_remove(pads, srcpad);
  }
}

void ogg_pad_set_remove_leaving(OggPadSet *pads, GstEvent *eos) {
  for (guint i = pads->spent->len; i-- > 0;)
    if (!gst_pad_is_linked(((OggSrcPad *)pads->spent->pdata[i])->pad))
      remove_pad(pads, g_ptr_array_steal_index(pads->spent, i));

  for (guint i = pads->srcpads->len; i-- > 0;) {
    OggSrcPad *srcpad = ogg_pad_set_at(pads, i);

    if (!srcpad->leaving)
      continue;
    if (gst_pad_is_linked(srcpad->pad))
      ogg_src_pad_push_event(srcpad, eos);
    gboolean is_spent = mark_spent(pads, srcpad);
    if (is_spent)
      let_go(pads, g_ptr_array_steal_index(pads->srcpads, i));
  }
}

void ogg_pad_set_start_segment(OggPadSet *pads, const OggLinkSegment *segment) {
  gst_flow_combiner_reset(pads->flows);
  for (guint i = 0; i < pads->srcpads->len; i++) {
    g_auto(OggConsumer) consumer = ogg_src_pad_find_consumer(ogg_pad_set_at(pads, i));
    gboolean splices = !segment->is_alone && ogg_pad_set_at(pads, i)->media == OGG_MEDIA_AUDIO;

    for (guint j = 0; splices && j < consumer.splice_pads->len; j++)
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

/* multiqueue holds back a track that nobody reads until the others have caught up, so an event that
 * blocks on its pad must not keep theirs waiting. */
static gint unread_last(gconstpointer a, gconstpointer b) {
  const OggSrcPad *const *one = a, *const *other = b;

  return (gst_pad_get_last_flow_return((*one)->pad) == GST_FLOW_NOT_LINKED) -
         (gst_pad_get_last_flow_return((*other)->pad) == GST_FLOW_NOT_LINKED);
}

void ogg_pad_set_push_event(OggPadSet *pads, GstEvent *event) {
  g_autoptr(GPtrArray) srcpads = g_ptr_array_copy(pads->srcpads, NULL, NULL);

  g_ptr_array_sort(srcpads, unread_last);
  GST_DEBUG_OBJECT(pads->context->element, "pushing %s on all pads", GST_EVENT_TYPE_NAME(event));
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS || GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE)
    pads->end = GST_EVENT_TYPE(event);
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG)
    gst_event_take(&event, merge_upstream_tags(pads, event));
  for (guint i = 0; i < srcpads->len; i++) {
    /* Only a sticky event outlasts a flush. */
    if (GST_EVENT_IS_STICKY(event) && GST_EVENT_TYPE(event) != GST_EVENT_EOS) {
      ogg_src_pad_queue_event(srcpads->pdata[i], gst_event_ref(event));
      ogg_src_pad_push_events(srcpads->pdata[i]);
    } else {
      ogg_src_pad_push_event(srcpads->pdata[i], event);
    }
  }
  gst_event_unref(event);
}
