// What `uwb --help` quotes, apart from the work that is slow to load.

export const MAX_TAGS = 2000
export const MAX_ANCHORS = 250
/** A two-way tag holds the ids of up to this many anchors. It is also the limit of a version 1 site. */
export const MAX_LISTED_ANCHORS = 32
/** In `downlink-tdoa`, where each has a slot in the cycle. */
export const MAX_SENDING_ANCHORS = 64
