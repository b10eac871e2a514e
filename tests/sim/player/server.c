/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/server.h"

#include <gio/gio.h>

#include "sim/driver/sim.h"

#define RANGE_FIELD "\r\nRange: bytes="

struct Server {
  GBytes *file;
  Ranges ranges;
  GSocket *listener;
  GCancellable *closing;
  GThread *thread;
};

typedef struct {
  const Server *server;
  GSocket *socket;
} Request;

static gboolean read_head(const Request *request, GString *head) {
  while (!strstr(head->str, "\r\n\r\n")) {
    gchar block[1024];
    gssize size =
        g_socket_receive(request->socket, block, sizeof block, request->server->closing, NULL);

    if (size <= 0)
      return FALSE;
    g_string_append_len(head, block, size);
  }
  return TRUE;
}

/* A client that seeks hangs up in mid-answer, so an error is no fault. */
static void send_all(const Request *request, const gchar *data, gsize size) {
  for (gsize done = 0; done < size;) {
    gssize sent =
        g_socket_send(request->socket, data + done, size - done, request->server->closing, NULL);
    if (sent <= 0)
      return;
    done += sent;
  }
}

/* Gives the status line, and narrows the bytes from `*first` to before `*end` to those asked for.
 */
static GString *apply_range(const gchar *range, gsize *first, gsize *end) {
  GString *answer = g_string_new("HTTP/1.1 ");
  gsize size = *end;
  gchar *dash;

  if (!range)
    return g_string_append(answer, "200 OK\r\n");
  *first = g_ascii_strtoull(range + strlen(RANGE_FIELD), &dash, 10);
  if (g_ascii_isdigit(dash[1]))
    *end = MIN(size, g_ascii_strtoull(dash + 1, NULL, 10) + 1);
  if (*first >= *end) {
    *first = *end;
    return g_string_append(answer, "416 Range Not Satisfiable\r\n");
  }
  g_string_append_printf(answer, "206 Partial Content\r\nContent-Range: bytes %zu-%zu/%zu\r\n",
                         *first, *end - 1, size);
  return answer;
}

static void answer(const Request *request, const gchar *head) {
  static const gchar *const offers[] = {[RANGES_OFFERED] = "Accept-Ranges: bytes\r\n",
                                        [RANGES_TACIT] = "",
                                        [RANGES_REFUSED] = "Accept-Ranges: none\r\n"};
  Ranges ranges = request->server->ranges;
  gsize first = 0, end;
  const gchar *file = g_bytes_get_data(request->server->file, &end);
  g_autoptr(GString) text =
      apply_range(ranges == RANGES_REFUSED ? NULL : strstr(head, RANGE_FIELD), &first, &end);

  sim_log("    request for bytes %zu to %zu", first, end);
  g_string_append_printf(text, "%sContent-Length: %zu\r\nConnection: close\r\n\r\n", offers[ranges],
                         end - first);
  send_all(request, text->str, text->len);
  if (!g_str_has_prefix(head, "HEAD"))
    send_all(request, file + first, end - first);
}

static gpointer serve(gpointer data) {
  g_autofree Request *request = data;
  g_autoptr(GString) head = g_string_new("");

  if (read_head(request, head))
    answer(request, head->str);
  g_object_unref(request->socket);
  return NULL;
}

static gpointer accept_requests(gpointer data) {
  const Server *server = data;
  g_autoptr(GPtrArray) threads = g_ptr_array_new();

  for (;;) {
    Request request = {server, g_socket_accept(server->listener, server->closing, NULL)};
    if (!request.socket)
      break;
    g_ptr_array_add(threads, g_thread_new("request", serve, g_memdup2(&request, sizeof request)));
  }
  for (guint i = 0; i < threads->len; i++)
    g_thread_join(threads->pdata[i]);
  return NULL;
}

static GSocket *listen_on_loopback(void) {
  g_autoptr(GSocketAddress) address = g_inet_socket_address_new_from_string("127.0.0.1", 0);
  g_autoptr(GError) error = NULL;
  GSocket *socket =
      g_socket_new(G_SOCKET_FAMILY_IPV4, G_SOCKET_TYPE_STREAM, G_SOCKET_PROTOCOL_TCP, &error);

  if (!socket || !g_socket_bind(socket, address, FALSE, &error) || !g_socket_listen(socket, &error))
    sim_fail("no server", "%s", error->message);
  return socket;
}

Server *server_new(GBytes *file, Ranges ranges) {
  Server *server = g_new(Server, 1);

  *server = (Server){g_bytes_ref(file), ranges, listen_on_loopback(), g_cancellable_new(), NULL};
  server->thread = g_thread_new("server", accept_requests, server);
  return server;
}

void server_free(Server *server) {
  g_cancellable_cancel(server->closing);
  g_thread_join(server->thread);
  g_object_unref(server->closing);
  g_object_unref(server->listener);
  g_bytes_unref(server->file);
  g_free(server);
}

gchar *server_uri(const Server *server) {
  g_autoptr(GSocketAddress) address = g_socket_get_local_address(server->listener, NULL);

  return g_strdup_printf("http://127.0.0.1:%u/file",
                         g_inet_socket_address_get_port(G_INET_SOCKET_ADDRESS(address)));
}
