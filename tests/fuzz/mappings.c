/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The mappings: each stream's headers, caps, tags, chapters, frames and granule arithmetic, and the
 * rewriting of its comments. */
#include "mapping/tags/retag.h"
#include "mapping/writing.h"
#include "target.h"

typedef struct {
  OggCodec *codecs[MAX_STREAMS];
  Script *script;
} Streams;

static void check_position(gint64 position) {
  g_assert_true(position == OGG_NO_POSITION || ABS(position) <= OGG_MAX_POSITION);
}

static void check_arithmetic(const OggCodec *codec, gint64 number) {
  check_position(ogg_codec_granule_position(codec, number));
  check_position(ogg_codec_granule_keyframe(codec, number));
  check_position(ogg_codec_position(codec, number));
  g_assert_cmpint(ABS(ogg_codec_time(codec, number)), <=, OGG_MAX_TIME);
}

/* Gives them as a table of contents. */
static GstToc *check_chapters(const OggCodec *codec) {
  g_autoptr(GList) chapters = ogg_codec_get_chapters(codec);
  GstToc *toc = gst_toc_new(GST_TOC_SCOPE_GLOBAL);
  gint64 previous = 0, start, stop;

  for (GList *chapter = chapters; chapter; chapter = chapter->next, previous = start) {
    gst_toc_entry_get_start_stop_times(chapter->data, &start, &stop);
    g_assert_true(previous <= start && start <= OGG_MAX_TIME && (stop == -1 || stop >= start));
    if (gst_toc_entry_get_tags(chapter->data))
      target_check_tags(gst_tag_list_ref(gst_toc_entry_get_tags(chapter->data)));
    gst_toc_append_entry(toc, chapter->data);
  }
  return toc;
}

static void retag(const OggCodec *codec, const GstTagList *tags, const GstToc *toc, guint mode) {
  g_autoptr(OggCodec) copy = ogg_codec_copy(codec);
  g_autoptr(GstTagList) title = gst_tag_list_new(GST_TAG_TITLE, "Other", NULL);

  g_assert_nonnull(copy);
  g_autoptr(GstBuffer) comments = ogg_codec_make_comments(
      copy, &(OggRetag){title, NULL, tags, GST_TAG_MERGE_REPLACE_ALL + mode, tags});
  if (comments)
    ogg_codec_set_comments(copy, comments);
  ogg_codec_set_chapters(copy, toc);
  target_check_tags(ogg_codec_get_tags(copy));
}

static gboolean close_headers(OggCodec *codec, Script *script) {
  if (!ogg_codec_close_headers(codec, NULL))
    return FALSE;
  g_autoptr(GstTagList) tags = ogg_codec_get_tags(codec);
  g_autoptr(GstToc) toc = check_chapters(codec);
  g_autoptr(GstCaps) caps = ogg_codec_get_caps(codec);
  g_autoptr(OggCodec) written = ogg_codec_open(caps, codec->headers, NULL, NULL);

  target_check_caps(gst_caps_ref(caps));
  target_check_tags(gst_tag_list_ref(tags));
  g_assert_nonnull(ogg_codec_describe(codec).content_type);
  check_arithmetic(codec, script_number(script));
  if (written)
    retag(written, tags, toc, script_choice(script, GST_TAG_MERGE_COUNT - 1));
  return TRUE;
}

static void read_data(OggCodec *codec, const Packet *packet, Script *script) {
  /* The least that a codec is promised. */
  gsize available = codec->reads_whole_packets ? packet->size : MIN(packet->size, OGG_FULL_SEGMENT);
  g_autofree guint8 *head = g_memdup2(packet->data, available);

  if (ogg_codec_is_header(codec, head, available))
    return;
  OggFrame frame;
  ogg_codec_read_frame(codec, &(OggBytes){head, available, packet->size, packet->granule}, &frame);
  check_position(frame.start);
  g_assert_true(frame.duration >= -1 && frame.duration <= OGG_MAX_POSITION);
  g_assert_true(frame.prefix <= packet->size && frame.suffix <= packet->size - frame.prefix);

  check_arithmetic(codec, packet->granule);
  check_arithmetic(codec, ogg_codec_make_granule(codec, &frame, script_number(script)));

  g_autoptr(GstBuffer) payload = gst_buffer_copy(packet->buffer);
  if (frame.prefix + frame.suffix > 0)
    ogg_codec_unwrap(codec, &frame, payload);
  if (script_choice(script, 8) == 1)
    ogg_codec_restart(codec);
}

static void finish(OggCodec **codec, Script *script) {
  if (*codec && !(*codec)->closed)
    close_headers(*codec, script);
  g_clear_pointer(codec, ogg_codec_free);
}

static void read_packet(const Packet *packet, gpointer data) {
  Streams *streams = data;
  OggCodec **slot = &streams->codecs[packet->stream], *codec = *slot;
  gboolean sound = TRUE;

  if (packet->first) {
    finish(slot, streams->script);
    *slot = ogg_codec_new(gst_buffer_ref(packet->buffer), NULL);
  } else if (codec && !ogg_codec_has_all_headers(codec) &&
             ogg_codec_is_header(codec, packet->data, packet->size)) {
    sound = ogg_codec_add_header(codec, gst_buffer_ref(packet->buffer), NULL);
  } else if (codec && (sound = codec->closed || close_headers(codec, streams->script))) {
    read_data(codec, packet, streams->script);
  }
  if (!sound)
    g_clear_pointer(slot, ogg_codec_free);
}

void target_run(GBytes *file, Script *script) {
  Streams streams = {.script = script};

  file_each_packet(file, read_packet, &streams);
  for (guint i = 0; i < MAX_STREAMS; i++)
    finish(&streams.codecs[i], script);
}
