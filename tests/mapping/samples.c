/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes sample headers for every mapping. */
#include "mapping/samples.h"

#include <gst/app/app.h>

#include "page/page.h"

static void append_number(GByteArray *bytes, guint64 value, guint width, gboolean big_endian) {
  for (guint i = 0; i < width; i++) {
    guint8 byte = value >> 8 * (big_endian ? width - 1 - i : i);
    g_byte_array_append(bytes, &byte, 1);
  }
}

static void append_buffer(GByteArray *bytes, GstBuffer *buffer) {
  gsize at = bytes->len, size = gst_buffer_get_size(buffer);

  g_byte_array_set_size(bytes, at + size);
  if (size > 0)
    gst_buffer_extract(buffer, 0, bytes->data + at, size);
  gst_buffer_unref(buffer);
}

GstBuffer *pack(const gchar *layout, ...) {
  static const gchar widths[] = "bhti";
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  gboolean big_endian = FALSE;
  va_list fields;

  /* The analyser forgets va_start() in a file that is built for several programs.
   * NOLINTBEGIN(clang-analyzer-valist.Uninitialized) */
  va_start(fields, layout);
  for (; *layout; layout++) {
    if (*layout == '>') {
      big_endian = TRUE;
    } else if (*layout == 'q') {
      append_number(bytes, va_arg(fields, gint64), 8, big_endian);
    } else if (*layout == 'z') {
      for (guint left = va_arg(fields, guint); left > 0; left--)
        append_number(bytes, 0, 1, FALSE);
    } else if (*layout == 'B') {
      append_buffer(bytes, va_arg(fields, GstBuffer *));
    } else if (*layout == 's' || *layout == 'l') {
      const gchar *text = va_arg(fields, const gchar *);
      append_number(bytes, strlen(text), *layout == 'l' ? 4 : 0, big_endian);
      g_byte_array_append(bytes, (const guint8 *)text, strlen(text));
    } else {
      append_number(bytes, va_arg(fields, guint), strchr(widths, *layout) - widths + 1, big_endian);
    }
  }
  va_end(fields);
  /* NOLINTEND(clang-analyzer-valist.Uninitialized) */

  /* The copy is exact, so that a read past its end is out of bounds. */
  return bytes->len > 0 ? gst_buffer_new_memdup(bytes->data, bytes->len) : gst_buffer_new();
}

GstBuffer *with_byte(GstBuffer *buffer, gsize at, guint8 value) {
  GstBuffer *copy = pack("B", buffer);

  fail_unless_equals_int(gst_buffer_fill(copy, at, &value, 1), 1);
  return copy;
}

GstBuffer *cut_to(GstBuffer *buffer, gsize size) {
  g_autoptr(GstBuffer) whole = buffer;
  return pack("B", gst_buffer_copy_region(whole, GST_BUFFER_COPY_MEMORY, 0, size));
}

void assert_bytes(GstBuffer *got, GstBuffer *want) {
  GstMapInfo map;

  fail_unless(gst_buffer_map(want, &map, GST_MAP_READ));
  gst_check_buffer_data(got, map.data, map.size);
  gst_buffer_unmap(want, &map);
  gst_buffer_unref(want);
}

void assert_caps(const GstCaps *got, const gchar *want) {
  g_autoptr(GstCaps) bare = gst_caps_copy(got);
  g_autoptr(GstCaps) wanted = gst_caps_from_string(want);

  gst_structure_remove_field(gst_caps_get_structure(bare, 0), "streamheader");
  g_autofree gchar *text = gst_caps_to_string(bare);
  fail_unless(gst_caps_is_strictly_equal(bare, wanted), "got %s, want %s", text, want);
}

GstBuffer *comment_body(const gchar *const *comments) {
  g_autoptr(GByteArray) bytes = g_byte_array_new();

  append_buffer(bytes, pack("li", "test", g_strv_length((gchar **)comments)));
  for (; *comments; comments++) {
    append_number(bytes, strlen(*comments), 4, FALSE);
    g_byte_array_append(bytes, (const guint8 *)*comments, strlen(*comments));
  }
  return gst_buffer_new_memdup(bytes->data, bytes->len);
}

GstBuffer *opus_id(guint channels, guint pre_skip) {
  return pack("sbbhihb", "OpusHead", 1, channels, pre_skip, 44100, 0, 0);
}

GstBuffer *flac_block(guint type, GstBuffer *body) {
  return pack(">btB", type, (guint)gst_buffer_get_size(body), body);
}

GstBuffer *flac_streaminfo(void) {
  gint64 fields = Q(44100) << 44 | Q(2 - 1) << 41 | Q(16 - 1) << 36;
  return flac_block(0, pack(">hhttqz", 4096, 4096, 0, 0, fields, 16));
}

GstBuffer *flac_id(guint later_headers) {
  return pack(">sbbhsB", "\177FLAC", 1, 0, later_headers, "fLaC", flac_streaminfo());
}

GstBuffer *speex_id(guint frames, guint extra_headers) {
  return pack("sziiiiiiiiiiiz", "Speex   ", 20, 1, 80, 16000, 1, 4, 1, -1, 320, 0, frames,
              extra_headers, 8);
}

GstBuffer *theora_id(guint revision, guint shift) {
  return pack(">sbbbhhttbbiittbth", "\200theora", 3, 2, revision, 20, 15, 318, 238, 0, 0, 25, 1, 0,
              0, 0, 0, shift << 5);
}

GstBuffer *vp8_id(void) {
  return pack(">sbbbhhttii", "OVP80", 1, 1, 0, 320, 240, 16, 11, 25, 1);
}

GstBuffer *kate_id(const gchar *language, const gchar *category) {
  return pack("szbbbzbziiszsz", "\200kate", 4, 0, 7, 2, 3, 32, 8, 1000, 1, language,
              16 - (guint)strlen(language), category, 16 - (guint)strlen(category));
}

GstBuffer *kate_event(gint64 start, gint64 duration) {
  return pack("bqqql", 0, start, duration, Q(0), "text");
}

GstBuffer *ogm_video_id(const gchar *fourcc) {
  return pack("szsiqqiiiiiz", "\001video", 3, fourcc, 56, Q(400000), Q(1), 1, 0, 24, 320, 240, 4);
}

GstBuffer *ogm_audio_id(const gchar *tag, guint channels, guint block_align) {
  return pack("szsiqqiiihhiz", "\001audio", 3, tag, 56, Q(10000000), Q(48000), 1, 0, 16, channels,
              block_align, 16000, 4);
}

GstBuffer *ogm_text_id(void) {
  return pack("sziqqiz", "\001text", 8, 56, Q(10000), Q(1), 1, 20);
}

GstBuffer *ogm_comments(void) {
  return pack("sBb", "\003vorbis", COMMENTS("TITLE=Clip"), 1);
}

GstBuffer *pcm_id(guint format, guint channels) {
  return pack(">shhiibbhi", "PCM     ", 0, 0, format, 8000, 0, channels, 0, 0);
}

GstBuffer *celt_id(void) {
  return pack("sziiiiiiii", "CELT    ", 20, 1, 60, 48000, 2, 480, 0, 0, 0);
}

GstBuffer *daala_id(void) {
  return pack("sziiiiiiib", "\200daala", 3, 640, 480, 0, 0, 25, 1, 1, 6);
}

GstBuffer *cmml_id(void) {
  return pack("szhhqqb", "CMML", 4, 2, 1, Q(1000), Q(1), 32);
}

GstBuffer *dirac_id(const gchar *fields) {
  g_autofree gchar *all = g_strconcat("n2 n2 n0 n0 ", fields, NULL);
  g_auto(GStrv) words = g_strsplit(all, " ", -1);
  g_autoptr(GString) bits = g_string_new(NULL);
  guint8 bytes[64] = {0};

  for (gchar **word = words; *word; word++) {
    guint64 code = **word == 'n' ? g_ascii_strtoull(*word + 1, NULL, 10) + 1 : 1;
    /* g_bit_storage() takes a long, which may have only 32 bits. */
    guint width =
        code >> 32 ? 32 + g_bit_storage((guint32)(code >> 32)) : g_bit_storage((guint32)code);
    for (guint bit = width - 1; bit > 0; bit--)
      g_string_append(bits, code >> (bit - 1) & 1 ? "01" : "00");
    g_string_append(bits, **word == 'n' ? "1" : *word);
  }
  for (gsize i = 0; i < bits->len; i++)
    bytes[i / 8] |= (bits->str[i] == '1') << (7 - i % 8);
  return pack("szB", "BBCD", 9, gst_buffer_new_memdup(bytes, (bits->len + 7) / 8));
}

GstBuffer *dirac_picture(void) {
  return pack("sbz", "BBCD", 0x0A, 20);
}

gint64 dirac_granule(gint64 decode_time, guint delay, guint distance) {
  return decode_time * (Q(1) << 31) + (distance >> 8 << 22 | delay << 9 | (distance & 0xFF));
}

static void feed(GstElement *pipeline, GstCaps *caps, const GPtrArray *input) {
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "source");

  gst_app_src_set_caps(GST_APP_SRC(source), caps);
  for (guint i = 0; i < input->len; i++)
    gst_app_src_push_buffer(GST_APP_SRC(source), gst_buffer_ref(input->pdata[i]));
  gst_app_src_end_of_stream(GST_APP_SRC(source));
}

GPtrArray *run_pipeline(const gchar *description, GstCaps *caps, const GPtrArray *input) {
  g_autoptr(GError) error = NULL;
  g_autoptr(GstElement) pipeline = gst_parse_launch(description, &error);
  fail_if(error, "%s", error ? error->message : "");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  GPtrArray *samples = ogg_packets_new();

  g_object_set(sink, "sync", FALSE, "wait-on-eos", FALSE, NULL);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  if (input)
    feed(pipeline, caps, input);

  g_autoptr(GstMessage) end =
      gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  if (GST_MESSAGE_TYPE(end) == GST_MESSAGE_ERROR)
    gst_message_parse_error(end, &error, NULL);
  fail_if(error, "%s: %s", description, error ? error->message : "");
  for (GstSample *sample; (sample = gst_app_sink_pull_sample(GST_APP_SINK(sink)));)
    g_ptr_array_add(samples, sample);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return samples;
}

GPtrArray *encode(const gchar *pipeline, guint *header_count) {
  g_autofree gchar *description = g_strconcat(pipeline, " ! appsink name=sink", NULL);
  g_autoptr(GPtrArray) samples = run_pipeline(description, NULL, NULL);
  const GstCaps *caps = gst_sample_get_caps(samples->pdata[0]);
  const GValue *headers = gst_structure_get_value(gst_caps_get_structure(caps, 0), "streamheader");
  GPtrArray *packets = ogg_packets_new();

  *header_count = gst_value_array_get_size(headers);
  for (guint i = 0; i < *header_count; i++)
    g_ptr_array_add(packets, g_value_dup_boxed(gst_value_array_get_value(headers, i)));
  for (guint i = 0; i < samples->len; i++) {
    GstBuffer *buffer = gst_sample_get_buffer(samples->pdata[i]);
    if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER))
      g_ptr_array_add(packets, gst_buffer_ref(buffer));
  }
  return packets;
}

GstBuffer *page_of(GstBuffer *packet, guint32 serial, guint32 number, gint64 granule, guint flags) {
  gsize size = gst_buffer_get_size(packet), full = size / 255;
  GstBuffer *lacing = gst_buffer_new_allocate(NULL, full, NULL);
  GstMapInfo map;

  gst_buffer_memset(lacing, 0, 255, full);
  GstBuffer *page = pack("sbbqiiibBbB", "OggS", 0, flags, granule, serial, number, 0,
                         (guint)full + 1, lacing, (guint)(size % 255), packet);
  fail_unless(gst_buffer_map(page, &map, GST_MAP_WRITE));
  guint32 crc = GUINT32_TO_LE(ogg_page_compute_crc(map.data, map.size));
  memcpy(map.data + OGG_PAGE_CRC_AT, &crc, sizeof crc);
  gst_buffer_unmap(page, &map);
  return page;
}
