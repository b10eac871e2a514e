/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes the files that fuzzing starts from into the current folder: one for each mapping, and
 * links, chains and Skeletons made of them. */
#include "input.h"
#include "mapping/samples.h"

enum {
  TIMEOUT_SECONDS = 120,
  SERIAL = 1,
  DATA_PACKETS = 12,
  SCRIPTS = 8 /* for each file: the plain one, and random ones */
};

/* Takes `pages`. */
static void save(const gchar *name, GPtrArray *pages) {
  g_autoptr(GByteArray) input = g_bytes_unref_to_array(forge_file(pages));
  g_autoptr(GRand) rand = g_rand_new_with_seed(g_str_hash(name));

  g_byte_array_set_size(input, input->len + SCRIPT_SIZE);
  for (guint script = 0; script < SCRIPTS; script++) {
    g_autofree gchar *path = g_strdup_printf("%s-%u.ogg", name, script);
    for (guint i = input->len - SCRIPT_SIZE; i < input->len; i++)
      input->data[i] = script == 0 ? 0 : (guint8)g_rand_int(rand);
    g_assert_true(g_file_set_contents_full(path, (const gchar *)input->data, input->len,
                                           G_FILE_SET_CONTENTS_NONE, 0644, NULL));
  }
}

/* Takes `packet`. */
static void add(GPtrArray *pages, GstBuffer *packet, gint64 granule) {
  GstMapInfo map;

  g_assert_true(gst_buffer_map(packet, &map, GST_MAP_READ));
  forge_add(pages, SERIAL, pages->len == 0 ? OGG_PAGE_BOS : 0, granule,
            granule == 0 ? -2 - (pages->len == 0) : (gint64)pages->len,
            map.size ? map.data : (const guint8 *)"", map.size);
  gst_buffer_unmap(packet, &map);
  gst_buffer_unref(packet);
}

/* The last of the packets is data, and is repeated with granules `step` apart. */
static GPtrArray *repeat_last(gint64 step, GstBuffer *const *packets) {
  GPtrArray *pages = forge_pages_new();

  for (; packets[1]; packets++)
    add(pages, *packets, 0);
  for (guint i = 1; i <= DATA_PACKETS; i++)
    add(pages, gst_buffer_ref(*packets), i * step);
  gst_buffer_unref(*packets);
  forge_page(pages, -1)->flags |= OGG_PAGE_EOS;
  return pages;
}

#define STREAM(step, ...) repeat_last(step, (GstBuffer *const[]){__VA_ARGS__, NULL})

/* The pages that our muxer makes of `source`. */
static GPtrArray *muxed(const gchar *source, const gchar *options) {
  g_autofree gchar *description = g_strdup_printf(
      "%s ! oggmux name=mux max-page-delay=100000000 %s ! appsink name=sink", source, options);
  g_autoptr(GPtrArray) samples = run_pipeline(description, NULL, NULL);
  GPtrArray *pages = forge_pages_new();

  for (guint i = 0; i < samples->len; i++) {
    GstBuffer *buffer = gst_sample_get_buffer(samples->pdata[i]);
    gpointer data;
    gsize size;

    gst_buffer_extract_dup(buffer, 0, gst_buffer_get_size(buffer), &data, &size);
    g_autoptr(GBytes) bytes = g_bytes_new_take(data, size);
    forge_chain(pages, file_pages(bytes));
  }
  return pages;
}

#define SOUND "audiotestsrc wave=ticks num-buffers=8 ! audio/x-raw,rate=8000"
#define FILM "videotestsrc pattern=black num-buffers=20 ! video/x-raw,width=16,height=16"

static void save_encoded(void) {
  save("vorbis", muxed(SOUND " ! vorbisenc", ""));
  save("flac", muxed(SOUND " ! flacenc", "skeleton=true"));
  save("speex", muxed(SOUND " ! speexenc quality=0", ""));
  save("opus-surround",
       muxed(SOUND ",channels=3,channel-mask=(bitmask)7 ! opusenc bitrate=4000 frame-size=60", ""));
  save("vp8", muxed(FILM " ! vp8enc keyframe-max-dist=5", "skeleton=true"));
  save("data", muxed(FILM ",format=GRAY8,framerate=5/1", ""));
}

static GstBuffer *picture_block(void) {
  return pack(">illiiiiisiisiibbz", 3, "image/png", "cover", 1, 1, 8, 0, 33, "\211PNG\r\n\032\n",
              13, 0x49484452, "", 1, 1, 8, 0, 7);
}

static GPtrArray *tagged_opus(guint32 serial) {
  g_autoptr(GstBuffer) block = picture_block();
  GstMapInfo map;

  g_assert_true(gst_buffer_map(block, &map, GST_MAP_READ));
  g_autofree gchar *code = g_base64_encode(map.data, map.size);
  g_autofree gchar *picture = g_strconcat("METADATA_BLOCK_PICTURE=", code, NULL);
  gst_buffer_unmap(block, &map);

  const gchar *const comments[] = {"TITLE=Song",
                                   "artist=\xff",
                                   "DATE=2001-02-03",
                                   "TRACKNUMBER=1/2",
                                   "LANGUAGE=en",
                                   "R128_TRACK_GAIN=-512",
                                   "REPLAYGAIN_ALBUM_GAIN=-3.5 dB",
                                   "BPM=90",
                                   "CHAPTER001=00:00:00.000",
                                   "CHAPTER001NAME=One",
                                   "CHAPTER002=00:00:00.250",
                                   picture,
                                   NULL};
  return forge_opus(.serial = serial, .packets = 30, .per_page = 4, .size = 5, .trim = 100,
                    .comments = comments);
}

static void save_rare(void) {
  GstBuffer *flac_frame = BYTES("\xff\xf8\xc9\x18\0\0\0\0");

  save("flac-picture", STREAM(4096, flac_id(2), flac_block(4, COMMENTS("TITLE=A")),
                              flac_block(0x86, picture_block()), gst_buffer_ref(flac_frame)));
  save("flac-old", STREAM(4096, BYTES("fLaC"), flac_streaminfo(),
                          flac_block(0x84, COMMENTS("TITLE=A")), flac_frame));
  save("kate", STREAM(Q(500) << 32, kate_id("en_GB", "SUB"),
                      pack("szB", "\201kate", 4, COMMENTS("TITLE=A")), kate_event(500, 1200)));
  save("ogm-video", STREAM(1, ogm_video_id("XVID"), ogm_comments(), BYTES("\x08picture")));
  save("ogm-audio",
       STREAM(1152, ogm_audio_id("0055", 2, 1), ogm_comments(), BYTES("\x88\x80\4mp3")));
  save("ogm-text", STREAM(1000, ogm_text_id(), ogm_comments(), BYTES("\x88\xf4\1text\0")));
  save("pcm", STREAM(40, pcm_id(2, 1), COMMENTS("TITLE=A"), pack("z", 80)));
  save("celt", STREAM(480, celt_id(), COMMENTS("TITLE=A"), BYTES("sound")));
  save("daala", STREAM(1 << 6, daala_id(), pack("sB", "\201daala", COMMENTS("TITLE=A")),
                       BYTES("\202daala"), BYTES("\x40picture")));
  save("dirac", STREAM(dirac_granule(2, 0, 0), dirac_id("n1 0 0 0 0 0 0 0 0 n0"), dirac_picture()));
  save("cmml",
       STREAM(Q(500) << 32, cmml_id(), BYTES("<?xml?>"), BYTES("<head/>"), BYTES("<clip/>")));
  save("annodex", STREAM(0, pack("szhhqqz", "Annodex", 1, 2, 0, Q(0), Q(1), 20), gst_buffer_new()));
  save("anxdata",
       STREAM(160,
              pack("szqqis", "AnxData", 1, Q(8000), Q(1), 1, "Content-Type: audio/x-speex\r\n"),
              speex_id(1, 0), COMMENTS("TITLE=A"), BYTES("sound")));
}

static GPtrArray *film(guint64 skipped) {
  return forge_interleave(
      forge_theora(.serial = SERIAL, .packets = 40, .per_page = 1, .size = 5, .key_every = 6,
                   .skipped = skipped),
      forge_opus(.serial = 2, .packets = 80, .per_page = 8, .size = 5, .skipped = 2 * skipped));
}

static GPtrArray *described(const gchar *fields) {
  return forge_skeleton(STREAM(10, BYTES("mystery"), BYTES("payload")),
                        &(ForgeSkeleton){.serial = SERIAL,
                                         .headers = 1,
                                         .rate = 100,
                                         .fields = fields,
                                         .utc = "20010203T040506.789Z"});
}

static void save_composed(void) {
  ForgeSkeleton theora = {.serial = SERIAL,
                          .headers = 3,
                          .rate = FORGE_FPS,
                          .fields = "Content-Type: video/theora\r\nRole: video/main\r\n"};
  ForgeSkeleton indexed = theora, cut = theora;

  indexed.index_every = 2;
  cut.presentation_ms = 4200;
  cut.basegranule = 100 << 8;
  save("opus", tagged_opus(SERIAL));
  save("film", film(0));
  save("capture", film(90000));
  save("subtitled",
       forge_interleave(tagged_opus(2), STREAM(100, ogm_text_id(), BYTES("\x48\xf0text"))));
  save("chain", forge_chain(forge_chain(tagged_opus(3), film(0)), tagged_opus(3)));
  save("long-packets", forge_opus(.serial = SERIAL, .packets = 6, .per_page = 3, .size = 600));
  save("skeleton-cut", forge_skeleton(film(100), &cut));
  save("skeleton-index", forge_skeleton(forge_theora(.serial = SERIAL, .packets = 40, .per_page = 1,
                                                     .size = 5, .key_every = 4),
                                        &indexed));
  save("skeleton-partial-index", forge_skeleton(film(0), &indexed));
  save("joined", forge_chain(forge_opus(.packets = 6, .per_page = 1, .size = 5),
                             forge_opus(.packets = 60, .per_page = 1, .size = 5)));
  save("skeleton-text",
       described("content-type: text/x-note; charset=\"utf-8\";\r\n a=1\r\n"
                 "Language: en-US, fr\r\nName: n\r\nTitle: T\r\nRole: text/caption\r\n"));
  save("skeleton-audio", described("Content-Type: audio/L16; rate=8000; channels=2\r\n"));
}

GST_START_TEST(write_seeds)
{
  g_random_set_seed(1);
  save_encoded();
  save_rare();
  save_composed();
}
GST_END_TEST

GST_PLUGIN_STATIC_DECLARE(ogg);

/* It is a suite because the builders of packets make gst-check's assertions. */
int main(int argc, char **argv) {
  Suite *suite = suite_create("seeds");
  TCase *tests = tcase_create("seeds");

  gst_check_init(&argc, &argv);
  GST_PLUGIN_STATIC_REGISTER(ogg);
  tcase_set_timeout(tests, TIMEOUT_SECONDS);
  tcase_add_test(tests, write_seeds);
  suite_add_tcase(suite, tests);
  return gst_check_run_suite(suite, "seeds", __FILE__);
}
