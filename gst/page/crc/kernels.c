/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The checksum kernels of this build. */
#include "page/crc/kernel.h"

const OggCrcKernel *const ogg_crc_kernels[] = {
#if defined(OGG_CRC_X86_64)
    &ogg_crc_vpclmul512, &ogg_crc_vpclmul256,
    &ogg_crc_pclmul,
#elif defined(OGG_CRC_AARCH64)
    &ogg_crc_pmull,
#endif
    &ogg_crc_table,      NULL,
};
