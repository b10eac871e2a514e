/* SPDX-License-Identifier: LGPL-2.1-or-later */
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
static gchar *new_stream_id(const OggPadSet *pads, GstPad *pad) {
  return gst_pad_create_stream_id(pad, pads->status->element, strchr(GST_PAD_NAME(pad), '_') + 1);
}

static void describe_stream(const OggPadSet *pads, OggSrcPad *srcpad, const OggStream *stream,
                            gboolean renew) {
  const OggFisbone *fisbone = ogg_skeleton_fisbone(pads->link->skeleton, stream->serial);
  g_autoptr(GstCaps) caps = ogg_codec_get_caps(stream->codec);
  g_autoptr(GstTagList) tags = ogg_codec_get_tags(stream->codec);
  GstStreamFlags flags = ogg_stream_is_dense(stream) ? 0 : GST_STREAM_FLAG_SPARSE;

  if (fisbone) {
    gst_tag_list_insert(tags, fisbone->tags, GST_TAG_MERGE_KEEP);
    flags |= fisbone->flags;
  }

  /* decodebin3 picks a decoder by the GstStream's caps when it gets to them, which may be links
   * later. So another codec takes another object, even under the old id. */
  if (renew || !ogg_src_pad_carries(srcpad, caps)) {
    g_autofree gchar *id = renew ? new_stream_id(pads, srcpad->pad)
                                 : g_strdup(gst_stream_get_stream_id(srcpad->described));
    gst_clear_object(&srcpad->described);
    srcpad->described = gst_stream_new(id, NULL, stream_type(stream->codec), flags);
  }
  gst_stream_set_caps(srcpad->described, caps);
  gst_stream_set_tags(srcpad->described, tags);
}

/* One group for all links: a new one would make a player drain its sinks at each song change. */
static guint group_id(OggPadSet *pads) {
  if (pads->group_id == GST_GROUP_ID_INVALID) {
    g_autoptr(GstEvent) start = gst_pad_get_sticky_event(pads->sink, GST_EVENT_STREAM_START, 0);
    if (!start || !gst_event_parse_group_id(start, &pads->group_id))
      pads->group_id = gst_util_group_id_next();
  }
  return pads->group_id;
}

static GstEvent *stream_start_of(OggPadSet *pads, GstStream *stream) {
  GstEvent *event = gst_event_new_stream_start(gst_stream_get_stream_id(stream));

  gst_event_set_group_id(event, group_id(pads));
  gst_event_set_stream_flags(event, gst_stream_get_stream_flags(stream));
  gst_event_set_stream(event, stream);
  return event;
}

GstEvent *ogg_announce_global_tags(const OggPadSet *pads) {
  GstDateTime *utc = ogg_skeleton_fishead(pads->link->skeleton)->utc;
  GstTagList *tags = gst_tag_list_new(GST_TAG_CONTAINER_FORMAT, "Ogg", NULL);

  if (utc)
    gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, GST_TAG_DATE_TIME, utc, NULL);
  if (pads->upstream_tags)
    gst_tag_list_insert(tags, pads->upstream_tags, GST_TAG_MERGE_KEEP);
  gst_tag_list_set_scope(tags, GST_TAG_SCOPE_GLOBAL);
  return gst_event_new_tag(tags);
}

static void announce_tags(OggPadSet *pads, OggSrcPad *srcpad) {
  g_autoptr(GstTagList) tags = gst_stream_get_tags(srcpad->described);
  g_autoptr(GstToc) toc = ogg_status_get_toc(pads->status);

  if (tags && !gst_tag_list_is_empty(tags))
    ogg_src_pad_announce(srcpad, gst_event_new_tag(gst_tag_list_ref(tags)));
  ogg_src_pad_announce(srcpad, ogg_announce_global_tags(pads));
  if (toc)
    ogg_src_pad_announce(srcpad, gst_event_new_toc(toc, FALSE));
}

static void announce_collection(OggPadSet *pads) {
  GstElement *element = pads->status->element;
  g_autofree gchar *upstream_id = gst_pad_get_stream_id(pads->sink);
  GstStreamCollection *collection = gst_stream_collection_new(upstream_id);

  for (guint i = 0; i < pads->srcpads->len; i++)
    gst_stream_collection_add_stream(collection,
                                     gst_object_ref(ogg_pad_set_at(pads, i)->described));
  for (guint i = 0; i < pads->srcpads->len; i++)
    ogg_src_pad_announce(ogg_pad_set_at(pads, i), gst_event_new_stream_collection(collection));
  gst_element_post_message(element,
                           gst_message_new_stream_collection(GST_OBJECT(element), collection));
  gst_object_unref(collection);
}

void ogg_announce_streams(OggPadSet *pads, const GPtrArray *streams, guint own, gboolean renew) {
  for (guint i = 0; i < streams->len; i++) {
    OggSrcPad *srcpad = ogg_pad_set_at(pads, i);
    OggStream *stream = g_ptr_array_index(streams, i);

    GST_INFO_OBJECT(pads->status->element, "stream %08x is %s, on pad %s: %" GST_PTR_FORMAT,
                    stream->serial, stream->codec->name, GST_PAD_NAME(srcpad->pad),
                    (void *)stream->codec->caps);
    describe_stream(pads, srcpad, stream, renew);
    ogg_src_pad_open(srcpad, stream, stream_start_of(pads, srcpad->described),
                     gst_stream_get_caps(srcpad->described));
  }
  if (renew)
    announce_collection(pads);
  for (guint i = 0; i < own; i++)
    announce_tags(pads, ogg_pad_set_at(pads, i));
}
