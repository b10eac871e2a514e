/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The steps that a player takes, in their order. A place is given in thousandths of a link: 2500 is
 * the middle of the third. A rate is in per cent.
 *
 *   play [for=MS]         for so long, or else to the end
 *   pause
 *   seek [from=PLACE] [to=PLACE] [rate=R] [how=H+H...]
 *                         with no `from`, it goes on from wherever the demuxer is
 *   loop from=PLACE [to=PLACE] [rate=R] times=N
 *   rate to=R             an instant rate change
 *   restart state=ready|null [seed=N] [playing=1]
 *                         with a seed, on another file
 *   track seed=N for=MS index=N
 *                         restarts on a file with two sounds, plays, and chooses one of them
 *
 * A step that the player cannot take, or that rules.h forbids, is passed over. */
#pragma once

#include "sim/player/player.h"

void actions_take(Player *player, SimStep step);
