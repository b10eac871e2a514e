/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Kate: "Kate bitstream format". A granule's high part is the start of the oldest event that is
 * still showing, which is how far back a seek must go. */
#include "mapping/tags/tags.h"

enum {
  HEADER_COUNT_AT = 11,
  SHIFT_AT = 15,
  RATE_N_AT = 24,
  RATE_D_AT = 28,
  LANGUAGE_AT = 32,
  CATEGORY_AT = 48,
  LABEL_SIZE = 16,
  ID_SIZE = 64,

  TYPE_EVENT = 0x00,
  TYPE_REPEAT = 0x02,
  TYPE_END = 0x7F,
  EVENT_START_AT = 1,
  EVENT_DURATION_AT = 9,
  EVENT_SIZE = 17,

  MAX_SHOWING = 32, /* further events prolong the last, which only sends a seek further back */
};

/* The events still showing, without those that an older one outlasts: both ends ascend. */
typedef struct {
  struct {
    gint64 start, end;
  } showing[MAX_SHOWING];
  guint count;
} Kate;

static gboolean kate_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                          GError **error) {
  static const gchar *const subtitles[] = {"SUB", "K-SPU", "subtitles", "spu-subtitles", NULL};
  g_autofree gchar *language = g_strndup((const gchar *)data + LANGUAGE_AT, LABEL_SIZE);
  g_autofree gchar *category = g_strndup((const gchar *)data + CATEGORY_AT, LABEL_SIZE);

  codec->header_count = MAX(data[HEADER_COUNT_AT], 2);
  codec->sparse = codec->stamps_start = TRUE;
  codec->caps = gst_caps_new_empty_simple(
      g_strv_contains(subtitles, category) ? "subtitle/x-kate" : "application/x-kate");
  ogg_tags_add_language(codec->tags, language);
  return ogg_codec_set_shift(codec, data[SHIFT_AT], error) &&
         ogg_codec_set_rate(codec, GST_READ_UINT32_LE(data + RATE_N_AT),
                            GST_READ_UINT32_LE(data + RATE_D_AT), error);
}

/* Only an event states its start. A repeat of one lasts from its granule to the event's end. */
static void kate_read_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame) {
  frame->start = ogg_codec_granule_position(codec, packet->granule);
  frame->final = packet->size > 0 && packet->data[0] == TYPE_END;
  if (packet->available < EVENT_SIZE ||
      (packet->data[0] != TYPE_EVENT && packet->data[0] != TYPE_REPEAT))
    return;

  guint64 start = GST_READ_UINT64_LE(packet->data + EVENT_START_AT);
  guint64 duration = GST_READ_UINT64_LE(packet->data + EVENT_DURATION_AT);
  if (start > OGG_MAX_POSITION || duration > OGG_MAX_POSITION - start)
    return;

  /* The granule wins, since a remuxer can move that but not the times inside the packet. */
  if (packet->data[0] == TYPE_EVENT) {
    frame->start = frame->start == OGG_NO_POSITION ? (gint64)start : frame->start;
    frame->duration = (gint64)duration;
  } else if (frame->start != OGG_NO_POSITION) {
    frame->duration = CLAMP((gint64)(start + duration) - frame->start, 0, (gint64)duration);
  }
}

static void kate_restart(OggCodec *codec) {
  Kate *kate = codec->state;
  kate->count = 0;
}

static gint64 kate_make_granule(OggCodec *codec, const OggFrame *frame, gint64 start) {
  Kate *kate = codec->state;
  gint64 end = start + MAX(frame->duration, 0);
  guint over = 0;

  while (over < kate->count && kate->showing[over].end <= start)
    over++;
  kate->count -= over;
  memmove(kate->showing, kate->showing + over, kate->count * sizeof *kate->showing);

  if (kate->count == 0 || end > kate->showing[kate->count - 1].end) {
    if (kate->count < MAX_SHOWING)
      kate->showing[kate->count++].start = start;
    kate->showing[kate->count - 1].end = end;
  }
  return ogg_codec_join_granule(codec, kate->showing[0].start, start);
}

/* The decoder goes by the start inside an event, so that moves with the granule. */
static GstBuffer *kate_wrap(const OggCodec *codec, GstBuffer *packet, gint64 start) {
  guint8 event[EVENT_SIZE];

  if (gst_buffer_extract(packet, 0, event, sizeof event) < sizeof event ||
      (event[0] != TYPE_EVENT && event[0] != TYPE_REPEAT))
    return gst_buffer_ref(packet);

  guint64 stated = GST_READ_UINT64_LE(event + EVENT_START_AT);
  if (event[0] == TYPE_REPEAT && stated <= OGG_MAX_POSITION)
    start -= ogg_codec_position(codec, (GstClockTimeDiff)GST_BUFFER_PTS(packet)) - (gint64)stated;
  GST_WRITE_UINT64_LE(event + EVENT_START_AT, MAX(start, 0));
  GstBuffer *moved = gst_buffer_copy_deep(packet);
  gst_buffer_fill(moved, 0, event, sizeof event);
  return moved;
}

const OggMapping ogg_mapping_kate = {
    .name = "Kate",
    .content_type = "application/x-kate",
    .media = OGG_MEDIA_TEXT,
    .magic = OGG_MAGIC("\200kate\0\0\0"),
    .id_size = ID_SIZE,
    .comments = {.prefix = OGG_MAGIC("\201kate\0\0\0\0"), .strict = TRUE},
    .state_size = sizeof(Kate),
    .open = kate_open,
    .classify = ogg_classify_by_top_bit,
    .close = ogg_codec_require_headers,
    .read_frame = kate_read_frame,
    .restart = kate_restart,
    .make_granule = kate_make_granule,
    .input_caps = "subtitle/x-kate; application/x-kate",
    .end_packet = OGG_MAGIC("\177"),
    .wrap = kate_wrap,
};
