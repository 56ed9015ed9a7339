//! Ties a captured call to the place in a script that made it, and finds that place again after an edit.
//!
//! A *site* is a call as it stands in a script today. A *tie* is what a snapshot stores of a site: fingerprints of its
//! [`place`], and its words, with a fingerprint of what feeds each hole. `tying` finds the sites that may have made a call,
//! `following` finds today's site for a stored place, and `remaking` gives the call that this site would now make.

pub(super) mod callers;
pub(super) mod following;
pub(super) mod old;
pub(super) mod place;
mod remaking;
pub(super) mod scripts;
pub(super) mod site;
pub(super) mod standing;
pub(super) mod template;
pub(super) mod tie;
pub(super) mod tying;
