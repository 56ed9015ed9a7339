//! What jq 1.8 changed in the library of 1.7. Its changes to the grammar and to operators are with their families.

pub(crate) mod before_1_8_2;
pub(crate) mod builtins;
pub(crate) mod limits;
pub(crate) mod natives;
pub(crate) mod only_1_8_0;
pub(crate) mod wording;
