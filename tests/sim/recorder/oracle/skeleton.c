/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A Skeleton describes each stream of its link, and its index points at the right pages. */
#include <string.h>

#include "sim/recorder/oracle/oracle.h"

enum {
  LINK_SIZE_AT = 64, /* in the fishead of version 4 */
  FISBONE_SERIAL_AT = 12,
  INDEX_SERIAL_AT = 6,
  INDEX_COUNT_AT = 10,
  INDEX_RATE_AT = 18,
  KEYPOINTS_AT = 42,
};

/* The packet of this kind that is about the stream, or NULL. */
static GBytes *find_packet(const SimStream *skeleton, const gchar *magic, gsize serial_at,
                           const SimStream *stream) {
  for (guint i = 0; i < skeleton->headers->len; i++) {
    gsize size;
    const guint8 *data = g_bytes_get_data(skeleton->headers->pdata[i], &size);
    if (size >= KEYPOINTS_AT && memcmp(data, magic, strlen(magic) + 1) == 0 &&
        GST_READ_UINT32_LE(data + serial_at) == stream->serial)
      return skeleton->headers->pdata[i];
  }
  return NULL;
}

/* Seven bits a byte, from the lowest up. The top bit marks the last byte. */
static guint64 read_number(const guint8 **at, const guint8 *end) {
  guint64 number = 0;

  for (guint shift = 0; *at < end && shift < 64; shift += 7) {
    guint8 byte = *(*at)++;
    number |= (guint64)(byte & 0x7F) << shift;
    if (byte & 0x80)
      return number;
  }
  sim_fail("the index is wrong", "a keypoint is cut short");
}

/* The first packet that ends on the stream's page at this offset in the link, or on a later one. */
static const SimPacket *packet_from(const SimLink *link, const SimStream *stream, guint64 offset) {
  guint page = 0, packet = 0;

  while (page < link->pages->len &&
         sim_link_page(link, page)->offset - sim_link_page(link, 0)->offset != offset)
    page++;
  if (page == link->pages->len || sim_link_page(link, page)->stream != stream)
    return NULL;
  while (packet < stream->packets->len && sim_stream_packet(stream, packet)->page < page)
    packet++;
  return packet < stream->packets->len ? sim_stream_packet(stream, packet) : NULL;
}

/* A player that starts at a keypoint's page must be able to show its time. */
static void judge_index(const SimLink *link, const SimStream *stream, GBytes *index) {
  gsize size;
  const guint8 *data = g_bytes_get_data(index, &size), *at = data + KEYPOINTS_AT;
  guint64 offset = 0, ticks = 0;

  for (guint64 i = 0; i < GST_READ_UINT64_LE(data + INDEX_COUNT_AT); i++) {
    offset += read_number(&at, data + size);
    ticks += read_number(&at, data + size);

    GstClockTimeDiff time = (GstClockTimeDiff)gst_util_uint64_scale(
        ticks, GST_SECOND, GST_READ_UINT64_LE(data + INDEX_RATE_AT));
    const SimPacket *packet = packet_from(link, stream, offset);
    if (!packet || !sim_codec_is_keyframe(&stream->codec, packet->bytes))
      sim_fail("the index is wrong", "no keyframe of %s begins a page for %.3f s",
               sim_codec_name(stream->codec.kind), seconds(time));
    if (packet != sim_stream_packet(stream, 0) &&
        sim_codec_time(&stream->codec, packet->start) > time + MS(1))
      sim_fail("the index is wrong", "the page for %.3f s begins later", seconds(time));
  }
}

static void judge_link(const Recording *recording, const SimLink *link) {
  const SimStream *skeleton = link->streams->pdata[0];
  const SimPage *last = sim_link_page(link, link->pages->len - 1);
  gboolean has_index = recording->wants_index && recording->can_seek;

  if ((skeleton->codec.kind == SIM_SKELETON) !=
      (recording->wants_skeleton || recording->wants_index))
    sim_fail("the Skeleton is wrong", "the properties say otherwise");
  if (skeleton->codec.kind != SIM_SKELETON)
    return;

  gsize size;
  const guint8 *fishead = g_bytes_get_data(skeleton->headers->pdata[0], &size);
  if (has_index &&
      (size < LINK_SIZE_AT + 8 || GST_READ_UINT64_LE(fishead + LINK_SIZE_AT) !=
                                      last->offset + last->size - sim_link_page(link, 0)->offset))
    sim_fail("the index is wrong", "the fishead does not give the size of the link");

  for (guint i = 1; i < link->streams->len; i++) {
    const SimStream *stream = link->streams->pdata[i];
    GBytes *index = find_packet(skeleton, "index", INDEX_SERIAL_AT, stream);

    if (!find_packet(skeleton, "fisbone", FISBONE_SERIAL_AT, stream) || !index != !has_index)
      sim_fail("the Skeleton is wrong", "about the %s stream", sim_codec_name(stream->codec.kind));
    if (index)
      judge_index(link, stream, index);
  }
}

void judge_skeleton(const Recording *recording) {
  for (guint i = 0; i < recording->links->len; i++)
    judge_link(recording, recording->links->pdata[i]);
}
