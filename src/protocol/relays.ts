// Relayed syncs, for a site that is larger than one sender's reach.
//
// A period begins with a row of relay slots, which divide the time before the first tag's slot evenly. Each relay sends
// a sync in its own, and relays that are far apart share one. A relayed sync is an ordinary one, except for its rank
// and the top byte of its sequence number.

/** The first firmware that relays syncs, follows relayed ones, and works with more than 32 anchors. */
export const FIRST_RELAYING_FIRMWARE = 5

/** A relay's rank is this plus its slot. */
export const FIRST_RELAY_RANK = 0x80

/**
 * The low 24 bits of the sequence number count the periods. To keep up with the others, a relay sends some syncs early,
 * by whole nudges of 5 us. The top byte counts those, so the server can tell when each sync left by the relay's own clock.
 */
export const PERIOD_MASK = 0xffffff
export const NUDGE_TICKS = 319488

/** Each anchor of a two-way site with relays and more than one round of anchors knows this many of its neighbours. */
export const NEIGHBOURS = 8
/** No node has this id. It stands in a round's places until the tag has found anchors for them. */
export const NOBODY = 0xfffe
