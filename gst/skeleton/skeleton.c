/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads a Skeleton's packets: the fishead, the fisbones and the indexes. */
#include "skeleton/skeleton.h"

#include "skeleton/fields.h"
#include "skeleton/layout.h"
#include "skeleton/tags.h"

struct OggSkeleton {
  OggFishead fishead;
  GPtrArray *fisbones;
  GHashTable *fisbone_of, *index_of; /* Their keys are serial numbers. */
  gsize fisbone_bytes;
  guint64 keypoints;
};

static const OggMagic fishead_magic = OGG_MAGIC(OGG_FISHEAD_MAGIC);
static const OggMagic fisbone_magic = OGG_MAGIC(OGG_FISBONE_MAGIC);
static const OggMagic index_magic = OGG_MAGIC(OGG_INDEX_MAGIC);

/* Sets `error` and returns FALSE. An earlier error is kept, so that reading can go on after a
 * malformed field. */
G_GNUC_PRINTF(2, 3) static gboolean fail(GError **error, const gchar *problem, ...) {
  va_list arguments;

  va_start(arguments, problem);
  g_autofree gchar *text = g_strdup_vprintf(problem, arguments);
  va_end(arguments);
  if (error && !*error)
    g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX, "The Skeleton %s.", text);
  return FALSE;
}

static gint64 read_signed(const guint8 *data) {
  return (gint64)GST_READ_UINT64_LE(data);
}

/* Converts a fraction of seconds. An impossible one gives GST_CLOCK_STIME_NONE. */
static GstClockTimeDiff to_time(gint64 numerator, gint64 denominator) {
  if (denominator <= 0)
    return GST_CLOCK_STIME_NONE;

  guint64 magnitude = numerator < 0 ? -(guint64)numerator : (guint64)numerator;
  guint64 scaled = gst_util_uint64_scale(magnitude, GST_SECOND, denominator);
  if (scaled > OGG_MAX_TIME)
    return GST_CLOCK_STIME_NONE;
  return numerator < 0 ? -(gint64)scaled : (gint64)scaled;
}

/* An impossible time leaves `time` as it is. */
static gboolean read_time(const guint8 *data, const gchar *name, GstClockTimeDiff *time,
                          GError **error) {
  gint64 numerator = read_signed(data), denominator = read_signed(data + sizeof(gint64));
  GstClockTimeDiff stated = to_time(numerator, denominator);

  if (!GST_CLOCK_STIME_IS_VALID(stated))
    return fail(error, "has an impossible %s of %" G_GINT64_FORMAT "/%" G_GINT64_FORMAT, name,
                numerator, denominator);
  *time = stated;
  return TRUE;
}

/* The field has the form YYYYMMDDTHHMMSS.sssZ. When it is unused, it holds NULs or spaces. */
static gboolean read_utc(const guint8 *data, GstDateTime **utc, GError **error) {
  g_autofree gchar *text = g_strstrip(g_strndup((const gchar *)data, OGG_FISHEAD_UTC_SIZE));

  if (!*text)
    return TRUE;
  g_autoptr(GTimeZone) zone = g_time_zone_new_utc();
  GDateTime *parsed = g_str_is_ascii(text) ? g_date_time_new_from_iso8601(text, zone) : NULL;
  if (!parsed)
    return fail(error, "has a malformed UTC time");
  *utc = gst_date_time_new_from_g_date_time(parsed);
  return TRUE;
}

/* A writer that could not fill in a length leaves 0 or -1. Both are read as 0. */
static guint64 read_length(const guint8 *data) {
  guint64 length = GST_READ_UINT64_LE(data);
  return length <= OGG_MAX_POSITION ? length : 0;
}

static gboolean read_fishead(OggFishead *head, const guint8 *data, gsize size, GError **error) {
  static const guint8 unset[2 * sizeof(gint64)] = {0};

  if (head->major)
    return fail(error, "has a second fishead");
  if (size < OGG_FISHEAD_3_SIZE)
    return fail(error, "has a fishead of only %" G_GSIZE_FORMAT " bytes", size);
  guint major = GST_READ_UINT16_LE(data + OGG_FISHEAD_MAJOR_AT);
  if (major != 3 && major != 4)
    return fail(error, "has the unknown version %u", major);
  head->major = major;

  gboolean valid = TRUE;
  /* The tools built on liboggz write a basetime of 0/0 to mean none. */
  if (memcmp(data + OGG_FISHEAD_BASETIME_AT, unset, sizeof unset) != 0)
    valid = read_time(data + OGG_FISHEAD_BASETIME_AT, "basetime", &head->basetime, error);
  head->presentation_time = head->basetime;
  valid &= read_time(data + OGG_FISHEAD_PRESENTATION_AT, "presentation time",
                     &head->presentation_time, error);
  valid &= read_utc(data + OGG_FISHEAD_UTC_AT, &head->utc, error);
  if (major == 3)
    return valid;

  if (size < OGG_FISHEAD_4_SIZE)
    return fail(error, "has a version 4 fishead of only %" G_GSIZE_FORMAT " bytes", size);
  head->link_size = read_length(data + OGG_FISHEAD_LINK_SIZE_AT);
  head->data_offset = read_length(data + OGG_FISHEAD_DATA_OFFSET_AT);
  return valid;
}

/* Returns where a fisbone's text begins. The stated offset should count from its own field, but
 * some files count it from the start of the packet. */
static guint64 text_offset(const guint8 *data) {
  guint64 stated = GST_READ_UINT32_LE(data + OGG_FISBONE_TEXT_OFFSET_AT);

  if (stated == OGG_FISBONE_TEXT_AT && g_ascii_isalpha(data[OGG_FISBONE_TEXT_AT]))
    return stated;
  return MAX(stated + OGG_FISBONE_TEXT_OFFSET_AT, OGG_FISBONE_TEXT_AT);
}

static OggDescription read_description(const guint8 *data) {
  return (OggDescription){
      .header_count = GST_READ_UINT32_LE(data + OGG_FISBONE_HEADER_COUNT_AT),
      .rate_n = read_signed(data + OGG_FISBONE_RATE_N_AT),
      .rate_d = read_signed(data + OGG_FISBONE_RATE_D_AT),
      .preroll_packets = GST_READ_UINT32_LE(data + OGG_FISBONE_PREROLL_AT),
      .granule_shift = data[OGG_FISBONE_SHIFT_AT],
  };
}

static gboolean read_fisbone(OggSkeleton *skeleton, const guint8 *data, gsize size,
                             GError **error) {
  if (size < OGG_FISBONE_TEXT_AT)
    return fail(error, "has a fisbone of only %" G_GSIZE_FORMAT " bytes", size);
  if (size > OGG_MAX_FISBONE_SIZE)
    return fail(error, "has a fisbone above the limit of %" G_GSIZE_FORMAT " bytes",
                OGG_MAX_FISBONE_SIZE);
  if (skeleton->fisbones->len == OGG_MAX_FISBONES ||
      size > OGG_MAX_FISBONE_TOTAL - skeleton->fisbone_bytes)
    return fail(error, "passes the limit of %d fisbones or %" G_GSIZE_FORMAT " bytes of them",
                OGG_MAX_FISBONES, OGG_MAX_FISBONE_TOTAL);
  guint32 serial = GST_READ_UINT32_LE(data + OGG_FISBONE_SERIAL_AT);
  if (ogg_skeleton_fisbone(skeleton, serial))
    return fail(error, "has two fisbones for stream %08x", serial);

  OggFisbone *fisbone = g_new0(OggFisbone, 1);
  guint64 text_at = size > OGG_FISBONE_TEXT_AT ? text_offset(data) : size;
  gsize text_size = text_at < size ? size - (gsize)text_at : 0;
  fisbone->serial = serial;
  fisbone->description = read_description(data);
  fisbone->basegranule = MAX(read_signed(data + OGG_FISBONE_BASEGRANULE_AT), 0);
  gchar *content_type;
  fisbone->tags = ogg_fields_read((const gchar *)data + size - text_size, text_size, &content_type,
                                  &fisbone->flags);
  fisbone->description.content_type = content_type;
  g_ptr_array_add(skeleton->fisbones, fisbone);
  g_hash_table_insert(skeleton->fisbone_of, GUINT_TO_POINTER(serial), fisbone);
  skeleton->fisbone_bytes += size;

  if (text_at > size)
    return fail(error, "has a fisbone whose fields lie outside it");
  if (fisbone->description.rate_n < 0 || fisbone->description.rate_d <= 0)
    return fail(error, "gives stream %08x an impossible granule rate", serial);
  return TRUE;
}

static void fisbone_free(gpointer pointer) {
  OggFisbone *fisbone = pointer;

  g_free((gchar *)fisbone->description.content_type);
  gst_tag_list_unref(fisbone->tags);
  g_free(fisbone);
}

/* Reads the number at `*at` and moves past it. One that is cut short, or has more than 63 bits,
 * gives G_MAXUINT64. */
static guint64 take_number(const guint8 **at, const guint8 *end) {
  guint64 number = 0;

  for (guint shift = 0; *at < end && shift < 63; shift += 7) {
    guint8 byte = *(*at)++;
    number |= (guint64)(byte & ~OGG_INDEX_LAST_BYTE) << shift;
    if (byte & OGG_INDEX_LAST_BYTE)
      return number;
  }
  return G_MAXUINT64;
}

/* Returns `count` keypoints, or NULL if they are malformed. Each is stored as its distance from the
 * one before, first in bytes and then in ticks of 1/`denominator` of a second. */
static GArray *read_keypoints(const guint8 *at, const guint8 *end, guint count,
                              gint64 denominator) {
  g_autoptr(GArray) keypoints = g_array_sized_new(FALSE, FALSE, sizeof(OggKeypoint), count);
  OggKeypoint keypoint = {0};
  guint64 ticks = 0;

  while (keypoints->len < count) {
    guint64 more_bytes = take_number(&at, end);
    guint64 more_ticks = take_number(&at, end);
    if (more_bytes > OGG_MAX_POSITION - keypoint.offset || more_ticks > G_MAXINT64 - ticks)
      return NULL;

    ticks += more_ticks;
    keypoint.offset += more_bytes;
    keypoint.time = to_time((gint64)ticks, denominator);
    if (!GST_CLOCK_STIME_IS_VALID(keypoint.time))
      return NULL;
    g_array_append_val(keypoints, keypoint);
  }
  return g_steal_pointer(&keypoints);
}

static gboolean read_index(OggSkeleton *skeleton, const guint8 *data, gsize size, GError **error) {
  if (size < OGG_INDEX_KEYPOINTS_AT)
    return fail(error, "has an index of only %" G_GSIZE_FORMAT " bytes", size);

  guint64 count = GST_READ_UINT64_LE(data + OGG_INDEX_COUNT_AT);
  gint64 denominator = read_signed(data + OGG_INDEX_DENOMINATOR_AT);
  OggIndex index = {
      .serial = GST_READ_UINT32_LE(data + OGG_INDEX_SERIAL_AT),
      .first = to_time(read_signed(data + OGG_INDEX_FIRST_AT), denominator),
      .last = to_time(read_signed(data + OGG_INDEX_LAST_AT), denominator),
  };
  if (ogg_skeleton_index(skeleton, index.serial))
    return fail(error, "has two indexes for stream %08x", index.serial);
  if (!GST_CLOCK_STIME_IS_VALID(index.first) || !GST_CLOCK_STIME_IS_VALID(index.last) ||
      index.last < index.first)
    return fail(error, "has an index with impossible times");
  /* A keypoint takes at least two bytes. */
  if (count > (size - OGG_INDEX_KEYPOINTS_AT) / 2)
    return fail(error, "has an index that claims more keypoints than it holds");
  if (count > OGG_MAX_KEYPOINTS - skeleton->keypoints ||
      g_hash_table_size(skeleton->index_of) == OGG_MAX_FISBONES)
    return fail(error, "passes the limit of %d indexes or %d keypoints", OGG_MAX_FISBONES,
                OGG_MAX_KEYPOINTS);

  index.keypoints =
      read_keypoints(data + OGG_INDEX_KEYPOINTS_AT, data + size, (guint)count, denominator);
  if (!index.keypoints)
    return fail(error, "has an index with malformed keypoints");
  skeleton->keypoints += count;
  g_hash_table_insert(skeleton->index_of, GUINT_TO_POINTER(index.serial),
                      g_memdup2(&index, sizeof index));
  return TRUE;
}

static void index_free(gpointer pointer) {
  OggIndex *index = pointer;

  g_array_unref(index->keypoints);
  g_free(index);
}

gboolean ogg_skeleton_recognises(const guint8 *data, gsize size) {
  return ogg_magic_matches(fishead_magic, data, size);
}

OggSkeleton *ogg_skeleton_new(void) {
  OggSkeleton *skeleton = g_new0(OggSkeleton, 1);

  ogg_skeleton_register_tags();
  skeleton->fisbones = g_ptr_array_new_with_free_func(fisbone_free);
  skeleton->fisbone_of = g_hash_table_new(NULL, NULL);
  skeleton->index_of = g_hash_table_new_full(NULL, NULL, NULL, index_free);
  return skeleton;
}

void ogg_skeleton_free(OggSkeleton *skeleton) {
  if (!skeleton)
    return;
  g_clear_pointer(&skeleton->fishead.utc, gst_date_time_unref);
  g_ptr_array_unref(skeleton->fisbones);
  g_hash_table_unref(skeleton->fisbone_of);
  g_hash_table_unref(skeleton->index_of);
  g_free(skeleton);
}

gboolean ogg_skeleton_read(OggSkeleton *skeleton, const guint8 *data, gsize size, GError **error) {
  if (ogg_skeleton_recognises(data, size))
    return read_fishead(&skeleton->fishead, data, size, error);
  if (ogg_magic_matches(fisbone_magic, data, size))
    return read_fisbone(skeleton, data, size, error);

  /* The drafts before version 4.0 gave the index another layout, so theirs is not read. */
  if (ogg_magic_matches(index_magic, data, size) && skeleton->fishead.major == 4)
    return read_index(skeleton, data, size, error);

  /* What remains is the empty last packet, or one that a later version adds. */
  return TRUE;
}

const OggFishead *ogg_skeleton_fishead(const OggSkeleton *skeleton) {
  return &skeleton->fishead;
}

void ogg_fishead_add_tags(const OggFishead *fishead, GstTagList *global_tags) {
  if (fishead->basetime != 0 || fishead->presentation_time != 0 || fishead->utc)
    gst_tag_list_add(global_tags, GST_TAG_MERGE_REPLACE, OGG_TAG_BASETIME, fishead->basetime, NULL);
  if (fishead->utc)
    gst_tag_list_add(global_tags, GST_TAG_MERGE_REPLACE, OGG_TAG_UTC, fishead->utc,
                     GST_TAG_DATE_TIME, fishead->utc, NULL);
}

const GPtrArray *ogg_skeleton_fisbones(const OggSkeleton *skeleton) {
  return skeleton->fisbones;
}

const OggFisbone *ogg_skeleton_fisbone(const OggSkeleton *skeleton, guint32 serial) {
  return g_hash_table_lookup(skeleton->fisbone_of, GUINT_TO_POINTER(serial));
}

const OggIndex *ogg_skeleton_index(const OggSkeleton *skeleton, guint32 serial) {
  return g_hash_table_lookup(skeleton->index_of, GUINT_TO_POINTER(serial));
}

/* This never reports a match, so that the search goes on to the last of several equal times. */
static gint compare_keypoint(gconstpointer keypoint, gconstpointer time,
                             gpointer data G_GNUC_UNUSED) {
  return ((const OggKeypoint *)keypoint)->time <= *(const GstClockTimeDiff *)time ? -1 : 1;
}

const OggKeypoint *ogg_index_lookup(const OggIndex *index, GstClockTimeDiff time) {
  if (index->keypoints->len == 0)
    return NULL;
  return gst_util_array_binary_search(index->keypoints->data, index->keypoints->len,
                                      sizeof(OggKeypoint), compare_keypoint, GST_SEARCH_MODE_BEFORE,
                                      &time, NULL);
}
