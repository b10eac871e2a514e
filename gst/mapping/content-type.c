/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Converts between Skeleton's Content-Type and caps. */
#include "mapping/content-type.h"

#define NAME_CHARACTERS G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_.+"
#define BLANKS " \t"

/* GStreamer keeps every name of a structure or field until the process ends. */
enum {
  MAX_NAME = 127, /* RFC 6838 section 4.2 */
  MAX_FIELDS = 64,
};

/* Caps take the first type that fits them. */
static const struct {
  const gchar *type, *caps;
} registered[] = {
    {"audio/vorbis", "audio/x-vorbis"},
    {"audio/opus", "audio/x-opus"},
    {"audio/flac", "audio/x-flac"},
    {"audio/speex", "audio/x-speex"},
    {"audio/mpeg", "audio/mpeg, mpegversion=1"},
    {"audio/aac", "audio/mpeg, mpegversion=4, stream-format=adts"},
    {"audio/ac3", "audio/x-ac3"},
    {"audio/eac3", "audio/x-eac3"},
    {"audio/vnd.dts", "audio/x-dts"},
    {"audio/AMR", "audio/AMR"},
    {"audio/AMR-WB", "audio/AMR-WB"},
    {"audio/PCMA", "audio/x-alaw"},
    {"audio/PCMU", "audio/x-mulaw"},
    {"audio/basic", "audio/x-mulaw, rate=8000, channels=1"},
    {"audio/L16", "audio/x-raw, format=S16BE, layout=interleaved"},
    {"audio/L24", "audio/x-raw, format=S24BE, layout=interleaved"},
    {"video/theora", "video/x-theora"},
    {"video/VP8", "video/x-vp8"},
    {"video/VP9", "video/x-vp9"},
    {"video/AV1", "video/x-av1"},
    {"video/H264", "video/x-h264, stream-format=byte-stream"},
    {"video/H265", "video/x-h265, stream-format=byte-stream"},
    {"video/MP4V-ES", "video/mpeg, mpegversion=4, systemstream=false"},
    {"video/vc2", "video/x-dirac"},
    {"video/JPEG", "image/jpeg"},
    {"text/plain", "text/x-raw, format=utf8"},
    {"text/vtt", "application/x-subtitle-vtt"},
    {"application/smpte336m", "meta/x-klv, parsed=true"},
};

/* Elements take these for buffers, arrays or fractions without looking, so text must not be one. */
static const gchar *const buffer_fields[] = {"streamheader", "codec_data", "palette_data", NULL};
static const gchar *const media_fields[] = {"framerate",    "pixel-aspect-ratio", "channel-mapping",
                                            "channel-mask", "multiview-flags",    NULL};

/* Decoders of the registered types want these as numbers. */
static const gchar *const number_fields[] = {"rate", "channels", "width", "height", NULL};

static gboolean is_name(const gchar *text, gsize length) {
  return length > 0 && length <= MAX_NAME && strspn(text, NAME_CHARACTERS) >= length;
}

static gboolean is_field_name(const gchar *text) {
  return g_ascii_isalpha(*text) && is_name(text, strlen(text));
}

static gboolean is_type_name(const gchar *text) {
  const gchar *slash = strchr(text, '/');
  return slash && g_ascii_isalpha(*text) && is_name(text, slash - text) &&
         is_name(slash + 1, strlen(slash + 1));
}

static GstStructure *registered_structure(const gchar *type) {
  for (gsize i = 0; i < G_N_ELEMENTS(registered); i++) {
    if (g_ascii_strcasecmp(type, registered[i].type) == 0)
      return gst_structure_from_string(registered[i].caps, NULL);
  }
  return NULL;
}

/* The text up to one of `stops`, without blanks around it. */
static gchar *take_until(const gchar **text, const gchar *stops) {
  gsize length = strcspn(*text, stops);
  gchar *taken = g_strstrip(g_strndup(*text, length));

  *text += length;
  return taken;
}

static gchar *take_name(const gchar **text, const gchar *stops) {
  g_autofree gchar *name = take_until(text, stops);
  return g_ascii_strdown(name, -1);
}

static gchar *take_value(const gchar **text) {
  const gchar *at = *text + strspn(*text, BLANKS);

  if (*at != '"')
    return take_until(text, ";");

  GString *value = g_string_new(NULL);
  for (at++; *at && *at != '"'; at++) {
    if (at[0] == '\\' && at[1])
      at++;
    g_string_append_c(value, *at);
  }
  *text = at + strcspn(at, ";");
  return g_string_free(value, FALSE);
}

static gboolean is_media(const GstStructure *structure) {
  const gchar *name = gst_structure_get_name(structure);
  return g_str_has_prefix(name, "audio/") || g_str_has_prefix(name, "video/") ||
         g_str_has_prefix(name, "image/");
}

static void add_field(GstStructure *structure, const gchar *name, const gchar *value,
                      gboolean is_registered) {
  gint64 number;

  if (!is_field_name(name) || !g_utf8_validate(value, -1, NULL) ||
      gst_structure_n_fields(structure) >= MAX_FIELDS || gst_structure_has_field(structure, name) ||
      g_strv_contains(buffer_fields, name) ||
      (is_media(structure) && g_strv_contains(media_fields, name)))
    return;
  if (!is_registered || !g_strv_contains(number_fields, name))
    gst_structure_set(structure, name, G_TYPE_STRING, value, NULL);
  else if (g_ascii_string_to_signed(value, 10, 1, G_MAXINT, &number, NULL))
    gst_structure_set(structure, name, G_TYPE_INT, (gint)number, NULL);
}

/* Raw caps promise a format, a layout and a size or rate, which converters take for granted. */
static gboolean complete_raw(GstStructure *structure) {
  gint channels = 1;

  if (!gst_structure_has_name(structure, "audio/x-raw"))
    return !gst_structure_has_name(structure, "video/x-raw");
  if (!gst_structure_get_int(structure, "channels", &channels))
    gst_structure_set(structure, "channels", G_TYPE_INT, channels, NULL);
  if (channels > 2)
    gst_structure_set(structure, "channel-mask", GST_TYPE_BITMASK, (guint64)0, NULL);
  return channels <= G_MAXUINT8 && gst_structure_has_field_typed(structure, "rate", G_TYPE_INT);
}

/* Raw text is UTF-8, so text in another encoding goes under its own type. */
static void admit_charset(GstStructure *structure, const gchar *type) {
  const gchar *charset = gst_structure_get_string(structure, "charset");

  if (gst_structure_has_name(structure, "text/x-raw") && charset &&
      g_ascii_strcasecmp(charset, "utf-8") != 0 && g_ascii_strcasecmp(charset, "us-ascii") != 0) {
    gst_structure_set_name(structure, type);
    gst_structure_remove_field(structure, "format");
  }
}

GstCaps *ogg_content_type_to_caps(const gchar *content_type) {
  const gchar *at = content_type;
  g_autofree gchar *type = take_name(&at, ";");

  if (!is_type_name(type) || ogg_is_obsolete_caps_name(type))
    return NULL;
  g_autoptr(GstStructure) structure = registered_structure(type);
  gboolean is_registered = structure != NULL;
  if (!is_registered)
    structure = gst_structure_new_empty(type);

  while (*at == ';') {
    at++;
    g_autofree gchar *name = take_name(&at, "=;");
    if (*at == '=') {
      at++;
      g_autofree gchar *value = take_value(&at);
      add_field(structure, name, value, is_registered);
    }
  }
  if (is_registered)
    admit_charset(structure, type);
  return complete_raw(structure) ? gst_caps_new_full(g_steal_pointer(&structure), NULL) : NULL;
}

static void append_parameter(GString *text, const gchar *name, const gchar *value) {
  gboolean quoted = !is_name(value, strlen(value));

  g_string_append_printf(text, "; %s=%s", name, quoted ? "\"" : "");
  for (; *value; value++) {
    if (*value == '"' || *value == '\\')
      g_string_append_c(text, '\\');
    g_string_append_c(text, g_ascii_iscntrl(*value) ? ' ' : *value);
  }
  g_string_append(text, quoted ? "\"" : "");
}

/* Gives the fields that the type implies, or NULL if the structure has no registered type. */
static GstStructure *append_type(GString *text, const GstStructure *structure) {
  for (gsize i = 0; i < G_N_ELEMENTS(registered); i++) {
    if (!g_str_has_prefix(registered[i].caps, gst_structure_get_name(structure)))
      continue;
    g_autoptr(GstStructure) implied = gst_structure_from_string(registered[i].caps, NULL);
    if (gst_structure_is_subset(structure, implied)) {
      g_string_append(text, registered[i].type);
      return g_steal_pointer(&implied);
    }
  }
  g_string_append(text, gst_structure_get_name(structure));
  return NULL;
}

gchar *ogg_content_type_from_caps(const GstCaps *caps) {
  const GstStructure *structure = gst_caps_get_structure(caps, 0);
  GString *text = g_string_new(NULL);
  g_autoptr(GstStructure) implied = append_type(text, structure);

  for (gint i = 0; i < MIN(gst_structure_n_fields(structure), MAX_FIELDS); i++) {
    const gchar *name = gst_structure_nth_field_name(structure, i);
    const gchar *value = gst_structure_get_string(structure, name);
    gint number;

    if (!is_field_name(name) || (implied && gst_structure_has_field(implied, name)))
      continue;
    if (value)
      append_parameter(text, name, value);
    else if (implied && g_strv_contains(number_fields, name) &&
             gst_structure_get_int(structure, name, &number))
      g_string_append_printf(text, "; %s=%d", name, number);
  }
  return g_string_free(text, FALSE);
}

OggMedia ogg_content_type_media(const gchar *content_type) {
  static const gchar *const prefixes[] = {
      [OGG_MEDIA_VIDEO] = "video/", [OGG_MEDIA_AUDIO] = "audio/", [OGG_MEDIA_TEXT] = "text/"};

  for (guint media = 0; media < G_N_ELEMENTS(prefixes); media++) {
    if (g_ascii_strncasecmp(content_type, prefixes[media], strlen(prefixes[media])) == 0)
      return media;
  }
  return OGG_MEDIA_OTHER;
}
