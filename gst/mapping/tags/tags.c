/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns comments and pictures into tags, within limits. */
#include "mapping/tags/tags.h"

#include <gst/base/gstbytereader.h>
#include <gst/tag/tag.h>

/* What the comments so far have used of the limits. */
typedef struct {
  GstTagList *tags;
  GHashTable *values; /* how many were offered to each tag */
  gsize text, picture_bytes;
  guint pictures;
} Budget;

static gboolean skip_string(GstByteReader *reader) {
  guint32 size;
  return gst_byte_reader_get_uint32_be(reader, &size) && gst_byte_reader_skip(reader, size);
}

void ogg_tags_add_picture(GstTagList *tags, const guint8 *data, gsize size) {
  enum {
    GEOMETRY_SIZE = 16
  };
  GstByteReader reader;
  guint32 type, length;
  const guint8 *image;

  gst_byte_reader_init(&reader, data, (guint)MIN(size, G_MAXINT));
  if (gst_tag_list_get_tag_size(tags, GST_TAG_IMAGE) < OGG_MAX_PICTURES &&
      gst_byte_reader_get_uint32_be(&reader, &type) && skip_string(&reader) /* media type */ &&
      skip_string(&reader) /* description */ && gst_byte_reader_skip(&reader, GEOMETRY_SIZE) &&
      gst_byte_reader_get_uint32_be(&reader, &length) && length > 0 &&
      gst_byte_reader_get_data(&reader, length, &image))
    gst_tag_list_add_id3_image(tags, image, length, type);
}

gboolean ogg_tags_hold_value(const GstTagList *tags, const gchar *tag, const GValue *value) {
  for (guint i = 0; tags && i < gst_tag_list_get_tag_size(tags, tag); i++) {
    if (gst_value_compare(gst_tag_list_get_value_index(tags, tag, i), value) == GST_VALUE_EQUAL)
      return TRUE;
  }
  return FALSE;
}

const gchar *ogg_tags_find_comment(const GstTagList *tags, const gchar *prefix) {
  const gchar *comment;

  for (guint i = 0; gst_tag_list_peek_string_index(tags, GST_TAG_EXTENDED_COMMENT, i, &comment);
       i++)
    if (g_str_has_prefix(comment, prefix))
      return comment + strlen(prefix);
  return NULL;
}

void ogg_tags_remove_comments(GstTagList *tags, const gchar *prefix) {
  const gchar *comment;

  /* Adding the others again takes quadratic time. */
  if (!ogg_tags_find_comment(tags, prefix))
    return;
  g_autoptr(GstTagList) old = gst_tag_list_copy(tags);
  gst_tag_list_remove_tag(tags, GST_TAG_EXTENDED_COMMENT);
  for (guint i = 0; gst_tag_list_peek_string_index(old, GST_TAG_EXTENDED_COMMENT, i, &comment); i++)
    if (!g_str_has_prefix(comment, prefix))
      gst_tag_list_add(tags, GST_TAG_MERGE_APPEND, GST_TAG_EXTENDED_COMMENT, comment, NULL);
}

void ogg_tags_add_language(GstTagList *tags, const gchar *languages) {
  g_autofree gchar *primary = g_ascii_strdown(languages, (gssize)strcspn(languages, "-_,; \t"));
  gsize length = strlen(primary);

  if ((length == 2 || length == 3) && strspn(primary, G_CSET_a_2_z) == length) {
    const gchar *code = gst_tag_get_language_code_iso_639_1(primary);
    gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, GST_TAG_LANGUAGE_CODE, code ? code : primary,
                     NULL);
  } else if (length > 0 && g_utf8_validate(languages, -1, NULL)) {
    gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, GST_TAG_LANGUAGE_NAME, languages, NULL);
  }
}

/* COVERART is the older convention: an image with nothing around it. */
static void add_bare_picture(GstTagList *tags, const guint8 *data, gsize size) {
  g_autoptr(GstSample) sample =
      gst_tag_image_data_to_image_sample(data, (guint)size, GST_TAG_IMAGE_TYPE_NONE);
  if (sample)
    gst_tag_list_add(tags, GST_TAG_MERGE_APPEND, GST_TAG_PREVIEW_IMAGE, sample, NULL);
}

static void add_encoded_picture(Budget *budget, OggText base64,
                                void (*add)(GstTagList *, const guint8 *, gsize)) {
  gsize room = base64.size / 4 * 3 + 3;
  gint state = 0;
  guint saved = 0;

  if (budget->pictures == OGG_MAX_PICTURES || room > OGG_MAX_PICTURE_BYTES - budget->picture_bytes)
    return;
  budget->pictures++;
  budget->picture_bytes += room;

  g_autofree guint8 *data = g_malloc(room);
  gsize size = g_base64_decode_step(base64.data, base64.size, data, &state, &saved);
  if (size > 0)
    add(budget->tags, data, size);
}

static void add_text(Budget *budget, const OggComment *comment) {
  if (comment->entry.size > OGG_MAX_TAG_TEXT - budget->text)
    return;
  g_autofree gchar *key = ogg_text_to_utf8(comment->key);
  if (!key || strchr(key, '='))
    return;

  const gchar *known = gst_tag_from_vorbis_tag(key);
  gpointer tag = (gpointer)(known ? known : GST_TAG_EXTENDED_COMMENT);
  guint values = GPOINTER_TO_UINT(g_hash_table_lookup(budget->values, tag));
  if (values == OGG_MAX_TAG_VALUES)
    return;
  g_hash_table_insert(budget->values, tag, GUINT_TO_POINTER(values + 1));
  budget->text += comment->entry.size;

  g_autofree gchar *value = ogg_text_to_utf8(comment->value);
  if (value)
    gst_vorbis_tag_add(budget->tags, key, value);
}

static void add_comments(GstTagList *tags, OggComments comments) {
  g_autoptr(GHashTable) values = g_hash_table_new(g_str_hash, g_str_equal);
  Budget budget = {.tags = tags, .values = values};
  OggComment comment;

  for (guint i = 0; i < OGG_MAX_COMMENTS && ogg_comments_next(&comments, &comment); i++) {
    if (ogg_comment_has_key(&comment, "METADATA_BLOCK_PICTURE"))
      add_encoded_picture(&budget, comment.value, ogg_tags_add_picture);
    else if (ogg_comment_has_key(&comment, "COVERART"))
      add_encoded_picture(&budget, comment.value, add_bare_picture);
    else if (comment.value.size > 0 && !ogg_comment_has_key(&comment, "COVERARTMIME"))
      add_text(&budget, &comment);
  }

  g_autofree gchar *vendor =
      comments.vendor.size <= OGG_MAX_TAG_TEXT ? ogg_text_to_utf8(comments.vendor) : NULL;
  if (vendor)
    gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, GST_TAG_ENCODER, vendor, NULL);
}

static const gchar *codec_tag(OggMedia media) {
  switch (media) {
  case OGG_MEDIA_VIDEO:
    return GST_TAG_VIDEO_CODEC;
  case OGG_MEDIA_AUDIO:
    return GST_TAG_AUDIO_CODEC;
  case OGG_MEDIA_TEXT:
    return GST_TAG_SUBTITLE_CODEC;
  default:
    return NULL;
  }
}

GstTagList *ogg_codec_get_tags(const OggCodec *codec) {
  GstTagList *tags = gst_tag_list_new_empty();
  const gchar *name_tag = codec_tag(codec->mapping->media);
  g_auto(OggMap) map = {0};

  add_comments(tags, ogg_comments_of(codec, &map));
  if (name_tag)
    gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, name_tag, codec->name, NULL);
  gst_tag_list_insert(tags, codec->tags, GST_TAG_MERGE_REPLACE);
  if (codec->mapping->add_tags)
    codec->mapping->add_tags(codec, tags);
  return tags;
}
