/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lays out the fishead, fisbone and index packets. */
#include "skeleton/writing.h"

#include "skeleton/layout.h"

enum {
  USUAL_DENOMINATOR = 1000
};

/* Returns `size` bytes that begin with the magic and are otherwise zero. */
static GByteArray *new_packet(OggMagic magic, guint size) {
  GByteArray *packet = g_byte_array_set_size(g_byte_array_new(), size);

  memset(packet->data, 0, size);
  memcpy(packet->data, magic.data, magic.size);
  return packet;
}

static GstBuffer *to_buffer(GByteArray *packet) {
  gsize size = packet->len;

  return gst_buffer_new_wrapped(g_byte_array_free(packet, FALSE), size);
}

/* A time is written in milliseconds, as other writers do, or in nanoseconds if that would round it.
 */
static void write_time(guint8 *data, GstClockTimeDiff time) {
  gboolean whole = time % GST_MSECOND == 0;

  GST_WRITE_UINT64_LE(data, whole ? time / GST_MSECOND : time);
  GST_WRITE_UINT64_LE(data + sizeof(gint64), whole ? USUAL_DENOMINATOR : GST_SECOND);
}

/* A date that lacks its month, day or time is written as the first moment that it covers. */
static void write_utc(guint8 *data, GstDateTime *time) {
  gboolean has_time = gst_date_time_has_time(time), has_second = gst_date_time_has_second(time);
  g_autoptr(GDateTime) local = g_date_time_new_utc(
      gst_date_time_get_year(time),
      gst_date_time_has_month(time) ? gst_date_time_get_month(time) : 1,
      gst_date_time_has_day(time) ? gst_date_time_get_day(time) : 1,
      has_time ? gst_date_time_get_hour(time) : 0, has_time ? gst_date_time_get_minute(time) : 0,
      has_second ? gst_date_time_get_second(time) : 0);
  gdouble minutes = has_time ? -60.0 * gst_date_time_get_time_zone_offset(time) : 0;
  g_autoptr(GDateTime) utc =
      local ? g_date_time_add_minutes(local, (gint)(minutes + (minutes < 0 ? -0.5 : 0.5))) : NULL;

  if (!utc)
    return;
  g_autofree gchar *rest = g_date_time_format(utc, "%m%dT%H%M%S");
  g_autofree gchar *text =
      g_strdup_printf("%04d%s.%03dZ", g_date_time_get_year(utc), rest,
                      has_second ? gst_date_time_get_microsecond(time) / 1000 : 0);
  memcpy(data, text, OGG_FISHEAD_UTC_SIZE);
}

GstBuffer *ogg_skeleton_make_fishead(const OggFishead *fishead) {
  gboolean has_lengths = fishead->major >= 4;
  GByteArray *packet = new_packet((OggMagic)OGG_MAGIC(OGG_FISHEAD_MAGIC),
                                  has_lengths ? OGG_FISHEAD_4_SIZE : OGG_FISHEAD_3_SIZE);

  GST_WRITE_UINT16_LE(packet->data + OGG_FISHEAD_MAJOR_AT, (guint16)fishead->major);
  write_time(packet->data + OGG_FISHEAD_PRESENTATION_AT, fishead->presentation_time);
  write_time(packet->data + OGG_FISHEAD_BASETIME_AT, fishead->basetime);
  if (fishead->utc)
    write_utc(packet->data + OGG_FISHEAD_UTC_AT, fishead->utc);
  if (has_lengths) {
    GST_WRITE_UINT64_LE(packet->data + OGG_FISHEAD_LINK_SIZE_AT, fishead->link_size);
    GST_WRITE_UINT64_LE(packet->data + OGG_FISHEAD_DATA_OFFSET_AT, fishead->data_offset);
  }
  return to_buffer(packet);
}

GstBuffer *ogg_skeleton_make_fisbone(const OggFisbone *fisbone, OggMedia media,
                                     OggStreamNames *names) {
  const OggDescription *description = &fisbone->description;
  GByteArray *packet = new_packet((OggMagic)OGG_MAGIC(OGG_FISBONE_MAGIC), OGG_FISBONE_TEXT_AT);
  guint8 *data = packet->data;

  GST_WRITE_UINT32_LE(data + OGG_FISBONE_TEXT_OFFSET_AT,
                      OGG_FISBONE_TEXT_AT - OGG_FISBONE_TEXT_OFFSET_AT);
  GST_WRITE_UINT32_LE(data + OGG_FISBONE_SERIAL_AT, fisbone->serial);
  GST_WRITE_UINT32_LE(data + OGG_FISBONE_HEADER_COUNT_AT, description->header_count);
  GST_WRITE_UINT64_LE(data + OGG_FISBONE_RATE_N_AT, description->rate_n);
  GST_WRITE_UINT64_LE(data + OGG_FISBONE_RATE_D_AT, description->rate_d);
  GST_WRITE_UINT64_LE(data + OGG_FISBONE_BASEGRANULE_AT, fisbone->basegranule);
  GST_WRITE_UINT32_LE(data + OGG_FISBONE_PREROLL_AT, description->preroll_packets);
  data[OGG_FISBONE_SHIFT_AT] = (guint8)description->granule_shift;

  g_autoptr(GString) fields = ogg_fields_write(description->content_type, fisbone->tags, media,
                                               names, OGG_MAX_FISBONE_SIZE - OGG_FISBONE_TEXT_AT);
  g_byte_array_append(packet, (const guint8 *)fields->str, (guint)fields->len);
  return to_buffer(packet);
}

static void append_number(GByteArray *packet, guint64 number) {
  do {
    guint8 byte = number % OGG_INDEX_LAST_BYTE;
    number /= OGG_INDEX_LAST_BYTE;
    byte |= number == 0 ? OGG_INDEX_LAST_BYTE : 0;
    g_byte_array_append(packet, &byte, 1);
  } while (number > 0);
}

static guint64 numerator(GstClockTimeDiff time, guint32 denominator) {
  return gst_util_uint64_scale_round(time, denominator, GST_SECOND);
}

GstBuffer *ogg_skeleton_make_index(const OggIndex *index, guint32 denominator, gsize room) {
  guint size = OGG_INDEX_KEYPOINTS_AT + (guint)room;
  g_autoptr(GByteArray) packet = new_packet((OggMagic)OGG_MAGIC(OGG_INDEX_MAGIC), size);
  OggKeypoint last = {0};

  GST_WRITE_UINT32_LE(packet->data + OGG_INDEX_SERIAL_AT, index->serial);
  GST_WRITE_UINT64_LE(packet->data + OGG_INDEX_COUNT_AT, index->keypoints->len);
  GST_WRITE_UINT64_LE(packet->data + OGG_INDEX_DENOMINATOR_AT, denominator);
  GST_WRITE_UINT64_LE(packet->data + OGG_INDEX_FIRST_AT, numerator(index->first, denominator));
  GST_WRITE_UINT64_LE(packet->data + OGG_INDEX_LAST_AT, numerator(index->last, denominator));

  g_autoptr(GByteArray) points = g_byte_array_new();
  for (guint i = 0; i < index->keypoints->len; i++) {
    OggKeypoint point = g_array_index(index->keypoints, OggKeypoint, i);
    append_number(points, point.offset - last.offset);
    append_number(points, numerator(point.time, denominator) - numerator(last.time, denominator));
    last = point;
  }
  if (points->len > room)
    return NULL;
  if (points->len > 0)
    memcpy(packet->data + OGG_INDEX_KEYPOINTS_AT, points->data, points->len);
  return to_buffer(g_steal_pointer(&packet));
}
