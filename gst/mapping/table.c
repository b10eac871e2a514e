/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The mappings that are known by their magic. */
#include "mapping/mapping.h"

static const OggMapping *const mappings[] = {
    &ogg_mapping_vorbis,    //
    &ogg_mapping_opus,      //
    &ogg_mapping_flac,      //
    &ogg_mapping_flac_old,  //
    &ogg_mapping_speex,     //
    &ogg_mapping_theora,    //
    &ogg_mapping_vp8,       //
    &ogg_mapping_kate,      //
    &ogg_mapping_ogm_video, //
    &ogg_mapping_ogm_audio, //
    &ogg_mapping_ogm_text,  //
    &ogg_mapping_pcm,       //
    &ogg_mapping_celt,      //
    &ogg_mapping_daala,     //
    &ogg_mapping_dirac,     //
    &ogg_mapping_cmml,      //
    &ogg_mapping_data,      //
    &ogg_mapping_annodex,   //
    &ogg_mapping_anxdata,   //
};

const OggMapping *ogg_mapping_find(const guint8 *data, gsize size) {
  for (gsize i = 0; i < G_N_ELEMENTS(mappings); i++) {
    if (ogg_magic_matches(mappings[i]->magic, data, size))
      return mappings[i];
  }
  return &ogg_mapping_unknown;
}

const OggMapping *ogg_mapping_at(gsize index) {
  return index < G_N_ELEMENTS(mappings) ? mappings[index] : NULL;
}
