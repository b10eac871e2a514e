/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps a stream's serial number and last packets between two files. */
#include "mux/input/carry.h"

#include "mux/input/start.h"

/* Less than any packet lasts, and more than containers round by. */
#define SEAM_SLACK (2 * GST_MSECOND)

static GMutex lock;

static void drop_preroll(gpointer carry) {
  g_clear_pointer(&((OggCarry *)carry)->preroll, ogg_sequence_free);
}

OggCarry *ogg_carry_new(void) {
  return g_atomic_rc_box_dup(sizeof(OggCarry), &(OggCarry){.serial = OGG_ANY_SERIAL});
}

void ogg_carry_unref(OggCarry *carry) {
  g_atomic_rc_box_release_full(carry, drop_preroll);
}

void ogg_carry_save_preroll(OggCarry *carry, const OggSequence *sequence) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&lock);

  drop_preroll(carry);
  if (sequence->state != OGG_SEQUENCE_READY || sequence->codec->trim == OGG_TRIM_NONE)
    return;
  carry->preroll =
      ogg_sequence_new(sequence->pad, sequence->inflow, ogg_codec_copy(sequence->codec));
  ogg_start_add_preroll(carry->preroll, &sequence->queue);
  carry->end = ogg_sequence_reach(sequence) + sequence->gaps.skew - sequence->inflow->shift;
}

void ogg_carry_restore_preroll(OggCarry *carry, OggSequence *sequence, GstBuffer *first) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&lock);
  const OggInflow *inflow = sequence->inflow;
  GstClockTimeDiff time = ogg_running_time(inflow, GST_BUFFER_PTS(first));

  if (carry->preroll && time != OGG_NO_TIME &&
      ABS(time - inflow->shift - carry->end) <= SEAM_SLACK &&
      GST_BUFFER_PTS(first) > inflow->segment.start &&
      ogg_codec_can_go_on(carry->preroll->codec, sequence->codec))
    ogg_start_add_preroll(sequence, &carry->preroll->queue);
  drop_preroll(carry);
}
