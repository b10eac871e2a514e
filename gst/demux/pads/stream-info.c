/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes GstStream objects, stream-start events, collections and tag events. */
#include "demux/pads/stream-info.h"

#include <string.h>

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

static GstStreamType stream_type(const OggCodec *codec) {
  switch (codec->media) {
  case OGG_MEDIA_VIDEO:
    return GST_STREAM_TYPE_VIDEO;
  case OGG_MEDIA_AUDIO:
    return GST_STREAM_TYPE_AUDIO;
  case OGG_MEDIA_TEXT:
    return GST_STREAM_TYPE_TEXT;
  default:
    return GST_STREAM_TYPE_UNKNOWN;
  }
}

/* By the pad's number, since a stand-in may have the serial number of another link's stream. */
static gchar *new_stream_id(const OggSrcPad *srcpad) {
  return gst_pad_create_stream_id(srcpad->pad, srcpad->context->element,
                                  strchr(GST_PAD_NAME(srcpad->pad), '_') + 1);
}

static void describe(OggSrcPad *srcpad, const OggLink *link, const OggStream *stream,
                     gboolean new_id) {
  const OggFisbone *fisbone = ogg_skeleton_fisbone(link->skeleton, stream->serial);
  g_autoptr(GstCaps) caps = ogg_codec_get_caps(stream->codec);
  g_autoptr(GstTagList) tags = ogg_codec_get_tags(stream->codec);
  GstStreamFlags flags = ogg_stream_is_dense(stream) ? 0 : GST_STREAM_FLAG_SPARSE;

  if (fisbone) {
    gst_tag_list_insert(tags, fisbone->tags, GST_TAG_MERGE_KEEP);
    flags |= fisbone->flags;
  }

  /* decodebin3 picks a decoder by the GstStream's caps when it gets to them, which may be links
   * later. So another codec takes another object, even under the old id. */
  if (new_id || !ogg_src_pad_carries(srcpad, caps)) {
    g_autofree gchar *id =
        new_id ? new_stream_id(srcpad) : g_strdup(gst_stream_get_stream_id(srcpad->info));
    gst_clear_object(&srcpad->info);
    srcpad->info = gst_stream_new(id, NULL, stream_type(stream->codec), flags);
  }
  gst_stream_set_caps(srcpad->info, caps);
  gst_stream_set_tags(srcpad->info, tags);
}

void ogg_stream_info_open(OggSrcPad *srcpad, const OggLink *link, OggStream *stream, guint group_id,
                          gboolean new_id) {
  GST_INFO_OBJECT(srcpad->context->element, "stream %08x is %s, on pad %s: %" GST_PTR_FORMAT,
                  stream->serial, stream->codec->name, GST_PAD_NAME(srcpad->pad),
                  (void *)stream->codec->caps);
  describe(srcpad, link, stream, new_id);

  GstEvent *start = gst_event_new_stream_start(gst_stream_get_stream_id(srcpad->info));
  gst_event_set_group_id(start, group_id);
  gst_event_set_stream_flags(start, gst_stream_get_stream_flags(srcpad->info));
  gst_event_set_stream(start, srcpad->info);
  ogg_src_pad_open(srcpad, stream, start);
}

void ogg_stream_info_queue_collection(const OggContext *context, const GPtrArray *srcpads) {
  g_autofree gchar *upstream_id = gst_pad_get_stream_id(context->sinkpad);
  g_autoptr(GstStreamCollection) collection = gst_stream_collection_new(upstream_id);

  for (guint i = 0; i < srcpads->len; i++)
    gst_stream_collection_add_stream(collection,
                                     gst_object_ref(((OggSrcPad *)srcpads->pdata[i])->info));
  for (guint i = 0; i < srcpads->len; i++)
    ogg_src_pad_queue_event(srcpads->pdata[i], gst_event_new_stream_collection(collection));
  gst_element_post_message(context->element, gst_message_new_stream_collection(
                                                 GST_OBJECT(context->element), collection));
}

void ogg_stream_info_queue_tags(OggSrcPad *srcpad, GstEvent *global_tags, GstToc *toc) {
  g_autoptr(GstTagList) tags = gst_stream_get_tags(srcpad->info);

  if (tags && !gst_tag_list_is_empty(tags))
    ogg_src_pad_queue_event(srcpad, gst_event_new_tag(gst_tag_list_ref(tags)));
  ogg_src_pad_queue_event(srcpad, gst_event_ref(global_tags));
  if (toc)
    ogg_src_pad_queue_event(srcpad, gst_event_new_toc(toc, FALSE));
}

GstEvent *ogg_stream_info_global_tags(const OggLink *link, const GstTagList *upstream) {
  GstTagList *tags = gst_tag_list_new(GST_TAG_CONTAINER_FORMAT, "Ogg", NULL);

  ogg_fishead_add_tags(ogg_skeleton_fishead(link->skeleton), tags);
  if (upstream)
    gst_tag_list_insert(tags, upstream, GST_TAG_MERGE_KEEP);
  gst_tag_list_set_scope(tags, GST_TAG_SCOPE_GLOBAL);
  return gst_event_new_tag(tags);
}
