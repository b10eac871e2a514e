/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads comment headers, and rebuilds those that are malformed. */
#include "mapping/tags/comments.h"

#include <gst/base/gstbytewriter.h>
#include <gst/tag/tag.h>

enum {
  LENGTH_SIZE = 4,
  MAX_BLOCK_LENGTH = 0xFFFFFF, /* of a FLAC metadata block */
  LIKELY_VENDOR_SIZE = 0xFFFF, /* far above any real one, and rare as the start of a frame */
  LIKELY_TEXT_SIZE = 8,
};

static guint32 take_number(OggComments *comments) {
  comments->malformed |= comments->end - comments->at < LENGTH_SIZE;
  if (comments->malformed)
    return 0;
  comments->at += LENGTH_SIZE;
  return GST_READ_UINT32_LE(comments->at - LENGTH_SIZE);
}

static OggText take_text(OggComments *comments) {
  gsize size = take_number(comments);

  comments->malformed |= size > (gsize)(comments->end - comments->at);
  if (comments->malformed)
    return (OggText){"", 0};
  comments->at += size;
  return (OggText){(const gchar *)comments->at - size, size};
}

static OggComments read_comments(const OggCommentFormat *format, const guint8 *data, gsize size) {
  OggComments comments = {.at = data + MIN(format->prefix.size, size), .end = data + size};

  comments.vendor = take_text(&comments);
  comments.left = take_number(&comments);
  return comments;
}

OggComments ogg_comments_of(const OggCodec *codec, OggMap *map) {
  *map = codec->has_comments ? ogg_map(codec->headers->pdata[codec->comment_slot])
                             : (OggMap){.data = (const guint8 *)""};
  return read_comments(&codec->mapping->comments, map->data, map->size);
}

gboolean ogg_comments_next(OggComments *comments, OggComment *comment) {
  if (comments->left == 0)
    return FALSE;
  OggText entry = take_text(comments);
  if (comments->malformed)
    return FALSE;

  const gchar *equals = memchr(entry.data, '=', entry.size);
  *comment = (OggComment){entry, {entry.data, 0}, {entry.data, 0}};
  if (equals) {
    comment->key.size = equals - entry.data;
    comment->value = (OggText){equals + 1, entry.size - comment->key.size - 1};
  }
  comments->left--;
  return TRUE;
}

gboolean ogg_comment_has_key(const OggComment *comment, const gchar *key) {
  return comment->key.size == strlen(key) &&
         g_ascii_strncasecmp(comment->key.data, key, comment->key.size) == 0;
}

gchar *ogg_text_to_utf8(OggText text) {
  const gchar *encodings[] = {"GST_TAG_ENCODING", NULL};
  const gchar *nul = memchr(text.data, 0, text.size);
  gsize size = nul ? (gsize)(nul - text.data) : text.size;

  if (size == 0 || size > G_MAXINT)
    return NULL;
  if (g_utf8_validate_len(text.data, size, NULL))
    return g_strndup(text.data, size);

  gchar *guess = gst_tag_freeform_string_to_utf8(text.data, (gint)size, encodings);
  if (guess && (!*guess || !g_utf8_validate(guess, -1, NULL)))
    g_clear_pointer(&guess, g_free);
  return guess;
}

gboolean ogg_comments_are_likely(const guint8 *data, gsize available) {
  if (available < LENGTH_SIZE || GST_READ_UINT32_LE(data) <= LIKELY_VENDOR_SIZE)
    return TRUE;

  /* The vendor's length is wrong, or this is no header: see whether text follows. */
  for (gsize i = LENGTH_SIZE; i < LENGTH_SIZE + LIKELY_TEXT_SIZE; i++) {
    if (i >= available || !g_ascii_isprint(data[i]))
      return FALSE;
  }
  return TRUE;
}

static gboolean prefix_is_valid(const OggCommentFormat *format, const guint8 *data, gsize size) {
  if (size < format->prefix.size + 2 * LENGTH_SIZE)
    return FALSE;
  if (format->sized)
    return GST_READ_UINT24_BE(data + 1) == size - format->prefix.size;
  return memcmp(data, format->prefix.data, format->prefix.size) == 0;
}

static gboolean body_is_valid(const OggCommentFormat *format, OggComments comments) {
  while (comments.left > 0 && !comments.malformed) {
    take_text(&comments);
    comments.left--;
  }
  return !comments.malformed &&
         (!format->framing_bit || (comments.at < comments.end && *comments.at & 1));
}

static GstBuffer *rebuild(const OggCommentFormat *format, OggComments comments) {
  gsize room = (format->sized ? MAX_BLOCK_LENGTH : G_MAXINT) - 2 * LENGTH_SIZE;
  OggText vendor = {comments.vendor.data, MIN(comments.vendor.size, room)};
  const guint8 *first = comments.at, *end = first;
  guint32 count = 0;
  OggComment comment;

  while (ogg_comments_next(&comments, &comment) && vendor.size + (comments.at - first) <= room) {
    end = comments.at;
    count++;
  }

  guint length = (guint)(2 * LENGTH_SIZE + vendor.size + (end - first)) + !!format->framing_bit;
  GstByteWriter writer;
  gst_byte_writer_init_with_size(&writer, (guint)format->prefix.size + length, TRUE);
  if (format->sized)
    gst_byte_writer_put_uint32_be_unchecked(&writer, (guint32)*format->prefix.data << 24 | length);
  else
    gst_byte_writer_put_data_unchecked(&writer, (const guint8 *)format->prefix.data,
                                       (guint)format->prefix.size);
  gst_byte_writer_put_uint32_le_unchecked(&writer, (guint32)vendor.size);
  gst_byte_writer_put_data_unchecked(&writer, (const guint8 *)vendor.data, (guint)vendor.size);
  gst_byte_writer_put_uint32_le_unchecked(&writer, count);
  gst_byte_writer_put_data_unchecked(&writer, first, (guint)(end - first));
  if (format->framing_bit)
    gst_byte_writer_put_uint8_unchecked(&writer, 1);
  return gst_byte_writer_reset_and_get_buffer(&writer);
}

GstBuffer *ogg_comments_mend(const OggCommentFormat *format, GstBuffer *header, gboolean strict) {
  g_auto(OggMap) map = ogg_map(header);
  OggComments comments = read_comments(format, map.data, map.size);

  if (prefix_is_valid(format, map.data, map.size) &&
      (!(strict || format->strict) || body_is_valid(format, comments)))
    return gst_buffer_ref(header);
  return rebuild(format, comments);
}
