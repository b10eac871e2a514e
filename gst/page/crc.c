/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Picks the fastest checksum kernel that the processor has, once. */
#include "page/crc.h"

#include "page/crc/kernel.h"

static const OggCrcKernel *choose_kernel(void) {
  const OggCrcKernel *const *kernel = ogg_crc_kernels;

  /* The last kernel runs on any processor, so the search ends. */
  while (!(*kernel)->is_supported())
    kernel++;
  (*kernel)->prepare();
  return *kernel;
}

guint32 ogg_crc_update(guint32 crc, const guint8 *data, gsize size) {
  static const OggCrcKernel *kernel; /* The first thread to come sets it, once. */

  if (g_once_init_enter(&kernel))
    g_once_init_leave(&kernel, choose_kernel());
  return kernel->update(crc, data, size);
}
