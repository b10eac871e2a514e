/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Matches streams to the pads that there are, and foresees those that later links need. */
#include "demux/pads/pad-reuse.h"

GPtrArray *ogg_playable_streams(const OggLink *link) {
  GPtrArray *streams = g_ptr_array_new();

  for (guint i = 0; i < link->streams->len; i++)
    if (ogg_stream_is_playable(ogg_link_stream(link, i)))
      g_ptr_array_add(streams, ogg_link_stream(link, i));
  return streams;
}

/* A decoder that ignores all headers but its first also keeps their frame rate and aspect. */
gboolean ogg_pad_reuse_needs_new_decoder(const OggSrcPad *srcpad, const OggCodec *codec) {
  g_autoptr(GstCaps) caps = gst_stream_get_caps(srcpad->info);
  g_auto(OggConsumer) consumer = ogg_src_pad_find_consumer(srcpad);

  return consumer.decoder && codec->media == OGG_MEDIA_VIDEO && codec->headers_in_band &&
         !(gst_caps_is_subset(caps, codec->caps) && ogg_codec_fits_decoder(codec, srcpad->headers));
}

/* decodebin3 changes decoders when the caps change. A decoder or parser that was plugged directly
 * behind the pad cannot follow, and refuses them. */
static gboolean can_go_on(const OggSrcPad *srcpad, const OggCodec *codec, gboolean same_codec) {
  if (same_codec)
    return ogg_src_pad_carries(srcpad, codec->caps);
  return srcpad->media == codec->media && ogg_src_pad_peer_accepts(srcpad, codec->caps);
}

static OggSrcPad *take_match(GPtrArray *srcpads, const OggStream *stream, gboolean same_codec) {
  for (guint i = 0; i < srcpads->len; i++)
    if (can_go_on(g_ptr_array_index(srcpads, i), stream->codec, same_codec))
      return g_ptr_array_steal_index(srcpads, i);
  return NULL;
}

GPtrArray *ogg_pad_reuse_match(const GPtrArray *old, const GPtrArray *streams) {
  g_autoptr(GPtrArray) left = g_ptr_array_copy((GPtrArray *)old, NULL, NULL);
  GPtrArray *matched = g_ptr_array_new();

  for (guint i = 0; i < streams->len; i++)
    g_ptr_array_add(matched, take_match(left, streams->pdata[i], TRUE));
  for (guint i = 0; i < streams->len; i++)
    if (!matched->pdata[i])
      matched->pdata[i] = take_match(left, streams->pdata[i], FALSE);
  return matched;
}

static gint place_in_element(const OggSrcPad *srcpad) {
  GstElement *element = srcpad->context->element;

  GST_OBJECT_LOCK(element);
  gint place = g_list_index(element->srcpads, srcpad->pad);
  GST_OBJECT_UNLOCK(element);
  return place;
}

/* Until decodebin3 has plugged a decoder, it is taken to choose the first pad. */
static OggSrcPad *find_chosen(const GPtrArray *srcpads, OggMedia media) {
  OggSrcPad *first = NULL;

  for (guint i = 0; i < srcpads->len; i++) {
    OggSrcPad *srcpad = srcpads->pdata[i];
    if (srcpad->media != media)
      continue;

    g_auto(OggConsumer) consumer = ogg_src_pad_find_consumer(srcpad);
    if (consumer.kind != OGG_CONSUMER_NONE && !consumer.is_foreseen)
      return srcpad;
    if (!first || place_in_element(srcpad) < place_in_element(first))
      first = srcpad;
  }
  return first;
}

void ogg_pad_reuse_serve_chosen(const GPtrArray *old, const GPtrArray *streams,
                                GPtrArray *matched) {
  for (guint i = 0; i < streams->len; i++) {
    const OggCodec *codec = ((const OggStream *)streams->pdata[i])->codec;
    OggSrcPad *chosen = find_chosen(old, codec->media);

    if (chosen && !g_ptr_array_find(matched, chosen, NULL) && can_go_on(chosen, codec, FALSE))
      matched->pdata[i] = chosen;
  }
}

gboolean ogg_pad_reuse_leaves_a_rival(const GPtrArray *old, const GPtrArray *matched) {
  guint busy = 0, idle = 0;

  for (guint i = 0; i < old->len; i++) {
    const OggSrcPad *srcpad = old->pdata[i];

    if (g_ptr_array_find((GPtrArray *)matched, srcpad, NULL))
      busy |= 1U << srcpad->media;
    else
      idle |= 1U << srcpad->media;
  }
  return (busy & idle & (1U << OGG_MEDIA_AUDIO | 1U << OGG_MEDIA_VIDEO)) != 0;
}

static gboolean serves(const GPtrArray *srcpads, const OggLink *link, gboolean in_playbin) {
  g_autoptr(GPtrArray) streams = ogg_playable_streams(link);
  g_autoptr(GPtrArray) matched = ogg_pad_reuse_match(srcpads, streams);

  for (guint i = 0; i < streams->len; i++) {
    const OggStream *stream = streams->pdata[i];
    if (!matched->pdata[i] || ogg_pad_reuse_needs_new_decoder(matched->pdata[i], stream->codec))
      return FALSE;
  }
  return !in_playbin || !ogg_pad_reuse_leaves_a_rival(srcpads, matched);
}

gboolean ogg_pad_reuse_serves_all(const GPtrArray *srcpads, const OggLinkTable *table,
                                  gboolean in_playbin) {
  for (guint i = 0; i < table->entries->len; i++) {
    const OggLink *link = ogg_link_table_entry(table, i)->link;
    if (link && !serves(srcpads, link, in_playbin))
      return FALSE;
  }
  return TRUE;
}

void ogg_pad_reuse_add_stand_ins(GPtrArray *streams, const OggLinkTable *table,
                                 gboolean in_playbin) {
  for (guint i = 0; i < table->varied->len; i++) {
    const OggLink *link = table->varied->pdata[i];

    for (guint j = 0; j < link->streams->len; j++) {
      OggStream *stream = ogg_link_stream(link, j);
      if (!ogg_stream_is_playable(stream) || stream->codec->media == OGG_MEDIA_OTHER)
        continue;

      /* Such a decoder fails if its pad is replaced before its link has come. */
      if (in_playbin && stream->codec->gap_needs_headers)
        continue;

      OggMedia media = stream->codec->media;
      gboolean one_will_do = in_playbin && media != OGG_MEDIA_TEXT;
      guint needed = one_will_do ? 1 : ogg_count_streams(link->streams, j, media, NULL) + 1;
      if (ogg_count_streams(streams, streams->len, media, NULL) < needed)
        g_ptr_array_add(streams, stream);
    }
  }
}

gboolean ogg_pad_reuse_changes_codec(const OggSrcPad *srcpad, const OggLinkTable *table) {
  for (guint i = 0; table->entries->len > 1 && i < table->varied->len; i++) {
    const OggLink *link = table->varied->pdata[i];

    for (guint j = 0; j < link->streams->len; j++) {
      const OggStream *stream = ogg_link_stream(link, j);
      if (ogg_stream_is_playable(stream) && stream->codec->media == srcpad->media &&
          !ogg_src_pad_carries(srcpad, stream->codec->caps))
        return TRUE;
    }
  }
  return FALSE;
}
