/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Matches streams to the pads that there are, and foresees those that later links need. */
#include "demux/pads/pad-reuse.h"

#include "mapping/packets.h"

/* A video decoder takes the first headers that it gets and ignores all later ones. */
static gboolean needs_new_decoder(const OggSrcPad *srcpad, const OggCodec *codec) {
  g_autoptr(GstCaps) caps = gst_stream_get_caps(srcpad->info);
  g_autoptr(GPtrArray) old = ogg_caps_get_streamheader(caps);
  const GPtrArray *new = codec->headers;

  if (codec->media != OGG_MEDIA_VIDEO || !codec->headers_in_band || old->len == 0)
    return FALSE;
  return old->len != new->len || !ogg_packets_are_equal(old->pdata[0], new->pdata[0]) ||
         !ogg_packets_are_equal(old->pdata[old->len - 1], new->pdata[new->len - 1]);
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

GPtrArray *ogg_pad_reuse_match(OggAutoplugger host, const GPtrArray *old, GPtrArray *streams) {
  g_autoptr(GPtrArray) left = g_ptr_array_copy((GPtrArray *)old, NULL, NULL);
  g_autoptr(GPtrArray) matched = g_ptr_array_new();

  for (guint i = 0; i < streams->len; i++)
    g_ptr_array_add(matched, take_match(left, streams->pdata[i], TRUE));
  for (guint i = 0; i < streams->len; i++)
    if (!matched->pdata[i])
      matched->pdata[i] = take_match(left, streams->pdata[i], FALSE);

  for (guint i; g_ptr_array_find(matched, NULL, &i);) {
    if (host != OGG_AUTOPLUGGER_DECODEBIN3 || left->len == old->len)
      return NULL;
    g_ptr_array_remove_index(matched, i);
    g_ptr_array_remove_index(streams, i);
  }

  /* Only decodebin makes one for a new pad; decodebin3 would go on with the old decoder. */
  for (guint i = 0; i < streams->len && host == OGG_AUTOPLUGGER_DECODEBIN; i++)
    if (needs_new_decoder(matched->pdata[i], ((const OggStream *)streams->pdata[i])->codec))
      return NULL;

  g_ptr_array_extend(matched, left, NULL, NULL);
  return g_steal_pointer(&matched);
}

static guint count_media(const GPtrArray *streams, guint end, OggMedia media) {
  guint count = 0;

  for (guint i = 0; i < end; i++) {
    const OggStream *stream = g_ptr_array_index(streams, i);
    count += ogg_stream_is_playable(stream) && stream->codec->media == media;
  }
  return count;
}

void ogg_pad_reuse_add_stand_ins(GPtrArray *streams, const OggLinkTable *table) {
  for (guint i = 0; i < table->varied->len; i++) {
    const OggLink *link = table->varied->pdata[i];

    for (guint j = 0; j < link->streams->len; j++) {
      OggStream *stream = ogg_link_stream(link, j);
      if (ogg_stream_is_playable(stream) && stream->codec->media != OGG_MEDIA_OTHER &&
          count_media(link->streams, j, stream->codec->media) >=
              count_media(streams, streams->len, stream->codec->media))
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
  return !ogg_link_table_last(table)->complete;
}
