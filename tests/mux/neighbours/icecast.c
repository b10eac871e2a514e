/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A broadcast through a real Icecast, and one through tcpserversink, both on loopback. */
#include <gio/gio.h>
#include <signal.h>

#include "mux/rig.h"

#define SONG                                                                                       \
  "audiotestsrc num-buffers=30 samplesperbuffer=4800 wave=white-noise ! "                          \
  "audio/x-raw,rate=48000,channels=1"
#define PATIENCE (20 * G_TIME_SPAN_SECOND)

enum {
  SONG_SAMPLES = 30 * 4800
};

static guint16 free_port(void) {
  g_autoptr(GSocket) socket =
      g_socket_new(G_SOCKET_FAMILY_IPV4, G_SOCKET_TYPE_STREAM, G_SOCKET_PROTOCOL_TCP, NULL);
  g_autoptr(GSocketAddress) any = g_inet_socket_address_new_from_string("127.0.0.1", 0);

  fail_unless(g_socket_bind(socket, any, FALSE, NULL));
  g_autoptr(GSocketAddress) bound = g_socket_get_local_address(socket, NULL);
  return g_inet_socket_address_get_port(G_INET_SOCKET_ADDRESS(bound));
}

/* Whether the server answers a request for `path` with 200. */
static gboolean serves(guint16 port, const gchar *path) {
  g_autoptr(GSocketClient) client =
      g_object_new(G_TYPE_SOCKET_CLIENT, "enable-proxy", FALSE, "timeout", 5, NULL);
  g_autoptr(GSocketConnection) connection =
      g_socket_client_connect_to_host(client, "127.0.0.1", port, NULL, NULL);
  gchar answer[13] = "";

  return connection &&
         g_output_stream_printf(g_io_stream_get_output_stream(G_IO_STREAM(connection)), NULL, NULL,
                                NULL, "GET %s HTTP/1.0\r\n\r\n", path) &&
         g_input_stream_read_all(g_io_stream_get_input_stream(G_IO_STREAM(connection)), answer,
                                 sizeof answer - 1, NULL, NULL, NULL) &&
         g_str_has_suffix(answer, " 200");
}

static void await(guint16 port, const gchar *path) {
  for (gint64 end = g_get_monotonic_time() + PATIENCE; !serves(port, path); g_usleep(20000))
    fail_if(g_get_monotonic_time() > end, "Icecast does not serve %s", path);
}

static GSubprocess *start_icecast(guint16 port) {
  g_autofree gchar *folder = g_path_get_dirname(scratch("icecast.xml"));
  g_autofree gchar *number = g_strdup_printf("%u", port);
  GSubprocess *server =
      g_subprocess_new(G_SUBPROCESS_FLAGS_NONE, NULL, ICECAST_SCRIPT, folder, number, NULL);

  fail_unless(server);
  await(port, "/icecast.xml");
  return server;
}

typedef struct {
  GString *titles;
  gsize samples;
} Heard;

static GstPadProbeReturn listen_in(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Heard *heard = data;
  const gchar *title;
  GstTagList *tags;

  if (info->type & GST_PAD_PROBE_TYPE_BUFFER) {
    heard->samples += gst_buffer_get_size(info->data);
  } else if (GST_EVENT_TYPE(info->data) == GST_EVENT_TAG) {
    gst_event_parse_tag(info->data, &tags);
    if (gst_tag_list_peek_string_index(tags, GST_TAG_TITLE, 0, &title) &&
        !g_str_has_suffix(heard->titles->str, title))
      g_string_append(heard->titles, title);
  }
  return GST_PAD_PROBE_OK;
}

static GstElement *make_ear(Heard *heard) {
  GstElement *ear = gst_parse_bin_from_description(
      "audioconvert ! audio/x-raw,format=S8,channels=1 ! fakesink name=s", TRUE, NULL);
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(ear), "s");

  gst_pad_add_probe(sink->sinkpads->data,
                    GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, listen_in,
                    heard, NULL);
  return ear;
}

static gpointer broadcast(gpointer pipeline) {
  run(pipeline);
  return NULL;
}

GST_START_TEST(a_listener_hears_three_songs_with_their_titles)
{
  const gchar *encoder = __i__ ? "opusenc" : "vorbisenc";
  g_autoptr(GString) titles = g_string_new(NULL);
  Heard heard = {.titles = titles};
  guint16 port = free_port();
  g_autoptr(GSubprocess) server = start_icecast(port);

  GThread *source =
      g_thread_new("source", broadcast,
                   pipeline_new("concat name=c ! oggmux ! shout2send ip=127.0.0.1 port=%u "
                                "password=test mount=/radio sync=true " SONG
                                " ! taginject tags=title=One ! %s ! c. " SONG
                                " ! taginject tags=title=Two ! %s ! c. " SONG
                                " ! taginject tags=title=Three ! %s ! c.",
                                port, encoder, encoder, encoder));
  await(port, "/radio");
  GstElement *player =
      pipeline_new("playbin3 uri=http://127.0.0.1:%u/radio flags=audio+native-audio", port);
  g_object_set(player, "audio-sink", make_ear(&heard), NULL);
  run(player);
  g_thread_join(source);
  g_subprocess_send_signal(server, SIGTERM);
  g_subprocess_wait(server, NULL, NULL);

  fail_unless_equals_string(titles->str, "OneTwoThree");
  /* Icecast may drop its last second when the source leaves. */
  fail_unless(heard.samples >= 3 * SONG_SAMPLES - 48000 && heard.samples <= 3 * SONG_SAMPLES,
              "%" G_GSIZE_FORMAT " samples", heard.samples);
}
GST_END_TEST

GST_START_TEST(a_late_client_of_tcpserversink_decodes_from_the_streamheader)
{
  g_autoptr(GstElement) server =
      pipeline_new("audiotestsrc is-live=true ! vorbisenc ! oggmux max-page-delay=100000000 "
                   "! tcpserversink name=s host=127.0.0.1 port=0");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(server), "s");
  gint64 position = 0;
  gint port;

  gst_element_set_state(server, GST_STATE_PLAYING);
  for (gint64 end = g_get_monotonic_time() + PATIENCE; position < 500 * MS; g_usleep(20000)) {
    fail_if(g_get_monotonic_time() > end);
    gst_element_query_position(sink, GST_FORMAT_TIME, &position);
  }
  g_object_get(sink, "current-port", &port, NULL);
  run(pipeline_new(
      "tcpclientsrc host=127.0.0.1 port=%d ! oggdemux ! vorbisdec ! fakesink num-buffers=20",
      port));
  gst_element_set_state(server, GST_STATE_NULL);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_loop_test(tests, a_listener_hears_three_songs_with_their_titles, 0, 2);
  tcase_add_test(tests, a_late_client_of_tcpserversink_decodes_from_the_streamheader);
}

SUITE_MAIN("mux-icecast", add_tests)
