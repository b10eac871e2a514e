/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/source.h"

#include <gst/app/gstappsrc.h>

#include "sim/player/server.h"

struct Source {
  const Setup *setup;
  GBytes *file;
  gchar *uri;
  Server *server; /* or NULL */
};

/* What one appsrc has got to. It calls back with its stream lock held. */
typedef struct {
  const Source *source;
  gsize offset;
} Feed;

static gchar *write_to_disk(GBytes *file) {
  static guint count;
  g_autofree gchar *name = g_strdup_printf("%u.ogg", count++);
  g_autofree gchar *path = sim_path(name);
  g_autoptr(GError) error = NULL;

  if (!g_file_set_contents(path, g_bytes_get_data(file, NULL), (gssize)g_bytes_get_size(file),
                           &error))
    sim_fail("no file", "%s", error->message);
  return gst_filename_to_uri(path, NULL);
}

static Ranges ranges_of(SourceKind kind) {
  if (kind == SOURCE_HTTP_STREAM)
    return RANGES_REFUSED;
  return kind == SOURCE_HTTP_TACIT ? RANGES_TACIT : RANGES_OFFERED;
}

Source *source_new(const Setup *setup, GBytes *file) {
  Source *source = g_new(Source, 1);

  *source = (Source){.setup = setup, .file = g_bytes_ref(file)};
  if (setup->source == SOURCE_FILE) {
    source->uri = write_to_disk(file);
  } else if (setup->source < SOURCE_HTTP) {
    source->uri = g_strdup("appsrc://");
  } else {
    source->server = server_new(file, ranges_of(setup->source));
    source->uri = server_uri(source->server);
  }
  return source;
}

void source_free(Source *source) {
  g_clear_pointer(&source->server, server_free);
  g_bytes_unref(source->file);
  g_free(source->uri);
  g_free(source);
}

const gchar *source_uri(const Source *source) {
  return source->uri;
}

static void on_need_data(GstAppSrc *element, guint wanted, gpointer data) {
  Feed *feed = data;
  const Setup *setup = feed->source->setup;
  gsize size = g_bytes_get_size(feed->source->file);

  if (feed->offset >= size) {
    gst_app_src_end_of_stream(element);
    return;
  }

  gsize length = MIN(size - feed->offset, setup_is_local(setup) ? wanted : setup->block);
  g_autoptr(GBytes) block = g_bytes_new_from_bytes(feed->source->file, feed->offset, length);
  GstBuffer *buffer = gst_buffer_new_wrapped_bytes(block);
  GST_BUFFER_OFFSET(buffer) = feed->offset;
  feed->offset += length;
  gst_app_src_push_buffer(element, buffer);
}

static gboolean on_seek_data(GstAppSrc *element, guint64 offset, gpointer feed) {
  ((Feed *)feed)->offset = offset;
  return TRUE;
}

static void configure_appsrc(const Source *source, GstAppSrc *element) {
  static const GstAppStreamType types[] = {[SOURCE_APP_PULLED] = GST_APP_STREAM_TYPE_RANDOM_ACCESS,
                                           [SOURCE_APP_SEEKABLE] = GST_APP_STREAM_TYPE_SEEKABLE,
                                           [SOURCE_APP_STREAM] = GST_APP_STREAM_TYPE_STREAM};
  GstAppSrcCallbacks callbacks = {.need_data = on_need_data, .seek_data = on_seek_data};
  Feed feed = {source, 0};

  gst_app_src_set_stream_type(element, types[source->setup->source]);
  if (setup_can_seek(source->setup))
    gst_app_src_set_size(element, (gint64)g_bytes_get_size(source->file));
  gst_app_src_set_callbacks(element, &callbacks, g_memdup2(&feed, sizeof feed), g_free);
}

void source_configure(const Source *source, GstElement *element) {
  if (GST_IS_APP_SRC(element))
    configure_appsrc(source, GST_APP_SRC(element));
  else if (source->server)
    g_object_set(element, "blocksize", source->setup->block, "timeout", 0, NULL);
}
