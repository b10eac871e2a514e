/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes caps as typed binary fields, and reads them back. */
#include "mapping/codecs/typed-caps.h"

#include <gst/base/gstbytereader.h>
#include <string.h>

#include "mapping/content-type.h"

/* GStreamer keeps every name until the process ends, and a value costs more than its bytes. */
enum {
  MAX_NAME = 255,
  MAX_NAMES = 1024,
  MAX_VALUES = 1 << 16,
  MAX_DEPTH = 8,
};

/* The byte that comes before a value. */
enum {
  KIND_BOOLEAN = 'b',
  KIND_INT = 'i',
  KIND_UINT = 'u',
  KIND_INT64 = 'I',
  KIND_UINT64 = 'U',
  KIND_FLOAT = 'f',
  KIND_DOUBLE = 'd',
  KIND_BITMASK = 'm',
  KIND_FRACTION = '/',
  KIND_FLAG_SET = 'F',
  KIND_ENUM = 'e',
  KIND_STRING = 's',
  KIND_NO_STRING = '0',
  KIND_BUFFER = 'B',
  KIND_ARRAY = 'A',
  KIND_STRUCTURE = 'S',
  KIND_CAPS = 'C',
};

typedef union {
  guint64 bits;
  gdouble real;
} Number;

/* Writing */

static void put_number(GByteArray *bytes, guint64 number) {
  guint8 field[sizeof number];

  GST_WRITE_UINT64_LE(field, number);
  g_byte_array_append(bytes, field, sizeof field);
}

static void put_text(GByteArray *bytes, const gchar *text) {
  g_byte_array_append(bytes, (const guint8 *)text, (guint)strlen(text) + 1);
}

static gboolean put_kind(GByteArray *bytes, guint8 kind) {
  g_byte_array_append(bytes, &kind, 1);
  return TRUE;
}

static gboolean put_scalar(GByteArray *bytes, guint8 kind, guint64 number) {
  put_kind(bytes, kind);
  put_number(bytes, number);
  return TRUE;
}

static gboolean put_named(GByteArray *bytes, guint8 kind, guint64 number, const GValue *value) {
  put_scalar(bytes, kind, number);
  put_text(bytes, G_VALUE_TYPE_NAME(value));
  return TRUE;
}

static guint64 pair(guint32 low, guint32 high) {
  return (guint64)high << 32 | low;
}

static gboolean put_buffer(GByteArray *bytes, GstBuffer *buffer) {
  gsize size = gst_buffer_get_size(buffer);

  if (size > G_MAXINT - bytes->len)
    return FALSE;
  put_scalar(bytes, KIND_BUFFER, size);
  g_byte_array_set_size(bytes, bytes->len + (guint)size);
  gst_buffer_extract(buffer, 0, bytes->data + bytes->len - size, size);
  return TRUE;
}

static const gchar *put_structure(GByteArray *bytes, const GstStructure *structure);
static const gchar *put_caps(GByteArray *bytes, const GstCaps *caps);
static gboolean put_value(GByteArray *bytes, const GValue *value);

static gboolean put_array(GByteArray *bytes, const GValue *array) {
  gboolean written = put_scalar(bytes, KIND_ARRAY, gst_value_array_get_size(array));

  for (guint i = 0; written && i < gst_value_array_get_size(array); i++)
    written = put_value(bytes, gst_value_array_get_value(array, i));
  return written;
}

static gboolean put_gst_value(GByteArray *bytes, const GValue *value) {
  if (GST_VALUE_HOLDS_BITMASK(value))
    return put_scalar(bytes, KIND_BITMASK, gst_value_get_bitmask(value));
  if (GST_VALUE_HOLDS_FRACTION(value))
    return put_scalar(
        bytes, KIND_FRACTION,
        pair(gst_value_get_fraction_numerator(value), gst_value_get_fraction_denominator(value)));
  if (GST_VALUE_HOLDS_FLAG_SET(value))
    return put_named(bytes, KIND_FLAG_SET,
                     pair(gst_value_get_flagset_flags(value), gst_value_get_flagset_mask(value)),
                     value);
  if (GST_VALUE_HOLDS_ARRAY(value))
    return put_array(bytes, value);
  if (!G_VALUE_HOLDS_BOXED(value) || !g_value_get_boxed(value))
    return FALSE;
  if (GST_VALUE_HOLDS_BUFFER(value))
    return put_buffer(bytes, gst_value_get_buffer(value));
  if (GST_VALUE_HOLDS_STRUCTURE(value))
    return put_kind(bytes, KIND_STRUCTURE) && !put_structure(bytes, gst_value_get_structure(value));
  return GST_VALUE_HOLDS_CAPS(value) && gst_caps_is_fixed(gst_value_get_caps(value)) &&
         put_kind(bytes, KIND_CAPS) && !put_caps(bytes, gst_value_get_caps(value));
}

static gboolean put_value(GByteArray *bytes, const GValue *value) {
  switch (G_TYPE_FUNDAMENTAL(G_VALUE_TYPE(value))) {
  case G_TYPE_BOOLEAN:
    return put_scalar(bytes, KIND_BOOLEAN, g_value_get_boolean(value));
  case G_TYPE_INT:
    return put_scalar(bytes, KIND_INT, (gint64)g_value_get_int(value));
  case G_TYPE_UINT:
    return put_scalar(bytes, KIND_UINT, g_value_get_uint(value));
  case G_TYPE_INT64:
    return put_scalar(bytes, KIND_INT64, g_value_get_int64(value));
  case G_TYPE_UINT64:
    return put_scalar(bytes, KIND_UINT64, g_value_get_uint64(value));
  case G_TYPE_FLOAT:
    return put_scalar(bytes, KIND_FLOAT, (Number){.real = g_value_get_float(value)}.bits);
  case G_TYPE_DOUBLE:
    return put_scalar(bytes, KIND_DOUBLE, (Number){.real = g_value_get_double(value)}.bits);
  case G_TYPE_ENUM:
    return put_named(bytes, KIND_ENUM, (gint64)g_value_get_enum(value), value);
  case G_TYPE_FLAGS:
    return put_named(bytes, KIND_ENUM, g_value_get_flags(value), value);
  case G_TYPE_STRING:
    put_kind(bytes, g_value_get_string(value) ? KIND_STRING : KIND_NO_STRING);
    if (g_value_get_string(value))
      put_text(bytes, g_value_get_string(value));
    return TRUE;
  default:
    return put_gst_value(bytes, value);
  }
}

/* These two give the name of a field that cannot be written, or NULL. */

static const gchar *put_structure(GByteArray *bytes, const GstStructure *structure) {
  put_text(bytes, gst_structure_get_name(structure));
  for (gint i = 0; i < gst_structure_n_fields(structure); i++) {
    const gchar *name = gst_structure_nth_field_name(structure, i);
    put_text(bytes, name);
    if (!*name || !put_value(bytes, gst_structure_get_value(structure, name)))
      return name;
  }
  put_text(bytes, "");
  return NULL;
}

/* Whatever memory the packets were in, they come back in the system's. */
static const gchar *put_caps(GByteArray *bytes, const GstCaps *caps) {
  const GstCapsFeatures *features = gst_caps_get_features(caps, 0);
  const gchar *failed = put_structure(bytes, gst_caps_get_structure(caps, 0));

  for (guint i = 0; features && i < gst_caps_features_get_size(features); i++) {
    if (!g_str_has_prefix(gst_caps_features_get_nth(features, i), "memory:"))
      put_text(bytes, gst_caps_features_get_nth(features, i));
  }
  put_text(bytes, "");
  return failed;
}

gboolean ogg_typed_caps_write(GByteArray *bytes, const GstCaps *caps, GError **error) {
  const gchar *failed = put_caps(bytes, caps);

  if (failed)
    g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_MUX,
                "The caps field \"%s\" holds a kind of value that cannot be written.", failed);
  return !failed;
}

/* Reading */

typedef struct {
  GstByteReader bytes;
  guint names, values, depth;
} Reader;

static const gchar *take_text(Reader *reader) {
  const gchar *text;

  return gst_byte_reader_get_string_utf8(&reader->bytes, &text) && g_utf8_validate(text, -1, NULL)
             ? text
             : NULL;
}

static const gchar *take_name(Reader *reader) {
  const gchar *name = take_text(reader);

  return name && strlen(name) <= MAX_NAME && ++reader->names <= MAX_NAMES ? name : NULL;
}

static gboolean is_structure_name(const gchar *name) {
  return g_ascii_isalpha(*name) &&
         !name[strspn(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "/-_.:+")];
}

static gboolean is_feature_name(const gchar *name) {
  const gchar *colon = name + strspn(name, G_CSET_a_2_z G_CSET_A_2_Z);

  return colon > name && *colon == ':' && g_ascii_isalpha(colon[1]) &&
         !colon[1 + strspn(colon + 1, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS)] &&
         !g_str_has_prefix(name, "memory:");
}

static gboolean take_value(Reader *reader, GValue *value);

static GstStructure *take_structure(Reader *reader) {
  const gchar *name = take_name(reader);

  if (!name || !is_structure_name(name))
    return NULL;
  g_autoptr(GstStructure) structure =
      gst_structure_new_empty(ogg_is_obsolete_caps_name(name) ? "application/x-unknown" : name);
  while ((name = take_name(reader)) && *name) {
    g_auto(GValue) value = G_VALUE_INIT;
    if (!take_value(reader, &value))
      return NULL;
    gst_structure_set_value(structure, name, &value);
  }
  return name ? g_steal_pointer(&structure) : NULL;
}

static GstCaps *take_caps(Reader *reader) {
  GstStructure *structure = take_structure(reader);
  const gchar *name;

  if (!structure)
    return NULL;
  g_autoptr(GstCaps) caps = gst_caps_new_full(structure, NULL);
  g_autoptr(GstCapsFeatures) features = gst_caps_features_new_empty();
  while ((name = take_name(reader)) && is_feature_name(name))
    gst_caps_features_add(features, name);
  if (gst_caps_features_get_size(features) > 0)
    gst_caps_set_features(caps, 0, g_steal_pointer(&features));
  return name && !*name ? g_steal_pointer(&caps) : NULL;
}

/* The type that an array's values must share, which for arrays is that of what they hold. */
static GType leaf_type(const GValue *value) {
  while (GST_VALUE_HOLDS_ARRAY(value) && gst_value_array_get_size(value) > 0)
    value = gst_value_array_get_value(value, 0);
  return G_VALUE_TYPE(value);
}

static gboolean take_array(Reader *reader, GValue *array, guint64 count) {
  g_value_init(array, GST_TYPE_ARRAY);
  for (guint64 i = 0; i < count; i++) {
    g_auto(GValue) value = G_VALUE_INIT;
    if (!take_value(reader, &value) || (i > 0 && leaf_type(&value) != leaf_type(array)))
      return FALSE;
    gst_value_array_append_value(array, &value);
  }
  return TRUE;
}

static gboolean hold(GValue *value, GType type, gpointer boxed) {
  g_value_take_boxed(g_value_init(value, type), boxed);
  return boxed != NULL;
}

static GstBuffer *take_buffer(Reader *reader, guint64 size) {
  const guint8 *data;

  if (size > G_MAXINT || !gst_byte_reader_get_data(&reader->bytes, (guint)size, &data))
    return NULL;
  return size > 0 ? gst_buffer_new_memdup(data, (gsize)size) : gst_buffer_new();
}

/* A type that this process has not registered gives way to the plain one of its kind. */
static gboolean take_named(Reader *reader, GValue *value, guint8 kind, guint64 number) {
  const gchar *name = take_text(reader);
  GType type = name ? g_type_from_name(name) : G_TYPE_INVALID;

  if (kind == KIND_FLAG_SET) {
    g_value_init(value, g_type_is_a(type, GST_TYPE_FLAG_SET) ? type : GST_TYPE_FLAG_SET);
    gst_value_set_flagset(value, (guint32)number, (guint32)(number >> 32));
  } else if (G_TYPE_IS_ENUM(type) && !G_TYPE_IS_ABSTRACT(type)) {
    g_value_set_enum(g_value_init(value, type), (gint)number);
  } else if (G_TYPE_IS_FLAGS(type) && !G_TYPE_IS_ABSTRACT(type)) {
    g_value_set_flags(g_value_init(value, type), (guint)number);
  } else {
    g_value_set_int(g_value_init(value, G_TYPE_INT), (gint)number);
  }
  return name != NULL;
}

static gboolean set_fraction(GValue *value, gint numerator, gint denominator) {
  if (denominator <= 0 || numerator == G_MININT)
    return FALSE;
  gst_value_set_fraction(g_value_init(value, GST_TYPE_FRACTION), numerator, denominator);
  return TRUE;
}

static gboolean take_numbered(Reader *reader, GValue *value, guint8 kind, guint64 number) {
  switch (kind) {
  case KIND_BOOLEAN:
    g_value_set_boolean(g_value_init(value, G_TYPE_BOOLEAN), number != 0);
    return TRUE;
  case KIND_INT:
    g_value_set_int(g_value_init(value, G_TYPE_INT), (gint)number);
    return TRUE;
  case KIND_UINT:
    g_value_set_uint(g_value_init(value, G_TYPE_UINT), (guint)number);
    return TRUE;
  case KIND_INT64:
    g_value_set_int64(g_value_init(value, G_TYPE_INT64), (gint64)number);
    return TRUE;
  case KIND_UINT64:
    g_value_set_uint64(g_value_init(value, G_TYPE_UINT64), number);
    return TRUE;
  case KIND_FLOAT:
    g_value_set_float(g_value_init(value, G_TYPE_FLOAT), (gfloat)(Number){number}.real);
    return TRUE;
  case KIND_DOUBLE:
    g_value_set_double(g_value_init(value, G_TYPE_DOUBLE), (Number){number}.real);
    return TRUE;
  case KIND_BITMASK:
    gst_value_set_bitmask(g_value_init(value, GST_TYPE_BITMASK), number);
    return TRUE;
  case KIND_FRACTION:
    return set_fraction(value, (gint)number, (gint)(number >> 32));
  case KIND_FLAG_SET:
  case KIND_ENUM:
    return take_named(reader, value, kind, number);
  case KIND_BUFFER:
    return hold(value, GST_TYPE_BUFFER, take_buffer(reader, number));
  case KIND_ARRAY:
    return take_array(reader, value, number);
  default:
    return FALSE;
  }
}

static gboolean take_of_kind(Reader *reader, GValue *value, guint8 kind) {
  guint64 number;

  switch (kind) {
  case KIND_STRING:
  case KIND_NO_STRING:
    g_value_set_string(g_value_init(value, G_TYPE_STRING),
                       kind == KIND_STRING ? take_text(reader) : NULL);
    return kind == KIND_NO_STRING || g_value_get_string(value);
  case KIND_STRUCTURE:
    return hold(value, GST_TYPE_STRUCTURE, take_structure(reader));
  case KIND_CAPS:
    return hold(value, GST_TYPE_CAPS, take_caps(reader));
  default:
    return gst_byte_reader_get_uint64_le(&reader->bytes, &number) &&
           take_numbered(reader, value, kind, number);
  }
}

static gboolean take_value(Reader *reader, GValue *value) {
  guint8 kind;

  if (++reader->values > MAX_VALUES || ++reader->depth > MAX_DEPTH ||
      !gst_byte_reader_get_uint8(&reader->bytes, &kind) || !take_of_kind(reader, value, kind))
    return FALSE;
  reader->depth--;
  return TRUE;
}

GstCaps *ogg_typed_caps_read(const guint8 *data, gsize size) {
  Reader reader = {0};

  gst_byte_reader_init(&reader.bytes, data, (guint)MIN(size, G_MAXINT));
  g_autoptr(GstCaps) caps = take_caps(&reader);

  return caps && gst_caps_is_fixed(caps) ? g_steal_pointer(&caps) : NULL;
}
