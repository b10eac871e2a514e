/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Draws serial numbers, and remembers those that are used. */
#include "mux/output/serials.h"

void ogg_serials_clear(OggSerials *serials) {
  g_clear_pointer(&serials->rand, g_rand_free);
  g_clear_pointer(&serials->used, g_hash_table_unref);
}

gboolean ogg_serials_is_free(const OggSerials *serials, guint32 serial) {
  return serial != OGG_ANY_SERIAL &&
         !(serials->used && g_hash_table_contains(serials->used, GUINT_TO_POINTER(serial)));
}

guint32 ogg_serials_take(OggSerials *serials, guint32 wanted) {
  if (!serials->used) {
    serials->used = g_hash_table_new(NULL, NULL);
    serials->rand = wanted == OGG_ANY_SERIAL ? g_rand_new() : g_rand_new_with_seed(wanted);
  }
  /* Some readers hold a serial number in a signed integer, and take a negative one for an error. */
  while (!ogg_serials_is_free(serials, wanted))
    wanted = g_rand_int(serials->rand) >> 1;
  g_hash_table_add(serials->used, GUINT_TO_POINTER(wanted));
  return wanted;
}
