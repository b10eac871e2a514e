/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps a stream's serial number and last packets between two files. */
#include "mux/input/carry.h"

#include "mapping/writing.h"
#include "mux/input/start.h"
#include "mux/settings.h"

/* Less than any packet lasts, and more than containers round by. */
#define SEAM_SLACK (2 * GST_MSECOND)

struct OggCarry {
  guint serial; /* atomic */
  GMutex lock;  /* guards the rest */
  OggCodec *codec;
  GPtrArray *preroll;   /* of GstBuffer: copies, which keep nothing of upstream alive; or NULL */
  GstClockTimeDiff end; /* its running time */
};

static void drop_preroll(OggCarry *carry) {
  g_clear_pointer(&carry->codec, ogg_codec_free);
  g_clear_pointer(&carry->preroll, g_ptr_array_unref);
}

static void clear(gpointer carry) {
  drop_preroll(carry);
  g_mutex_clear(&((OggCarry *)carry)->lock);
}

OggCarry *ogg_carry_new(void) {
  OggCarry *carry = g_atomic_rc_box_new0(OggCarry);

  g_mutex_init(&carry->lock);
  carry->serial = OGG_ANY_SERIAL;
  return carry;
}

OggCarry *ogg_carry_ref(OggCarry *carry) {
  return g_atomic_rc_box_acquire(carry);
}

void ogg_carry_unref(OggCarry *carry) {
  g_atomic_rc_box_release_full(carry, clear);
}

guint32 ogg_carry_get_serial(OggCarry *carry) {
  return g_atomic_int_get(&carry->serial);
}

void ogg_carry_set_serial(OggCarry *carry, guint32 serial) {
  g_atomic_int_set(&carry->serial, serial);
}

void ogg_carry_save_preroll(OggCarry *carry, const OggSequence *sequence, GstClockTimeDiff shift) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&carry->lock);

  drop_preroll(carry);
  if (sequence->state != OGG_SEQUENCE_READY || sequence->codec->trim == OGG_TRIM_NONE)
    return;
  carry->codec = ogg_codec_copy(sequence->codec);
  carry->preroll = ogg_queue_copy_preroll(&sequence->queue);
  carry->end = ogg_sequence_time(sequence, sequence->next) + sequence->gaps.skew - shift;
}

void ogg_carry_restore_preroll(OggCarry *carry, OggSequence *sequence, GstBuffer *first,
                               const OggArrival *arrival) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&carry->lock);
  GstClockTimeDiff time = ogg_arrival_time(arrival, GST_BUFFER_PTS(first));

  if (carry->preroll && time != OGG_NO_TIME &&
      ABS(time - arrival->shift - carry->end) <= SEAM_SLACK &&
      GST_BUFFER_PTS(first) > arrival->segment->start &&
      ogg_codec_can_go_on(carry->codec, sequence->codec))
    ogg_start_add_preroll(sequence, carry->preroll, arrival->now);
  drop_preroll(carry);
}
