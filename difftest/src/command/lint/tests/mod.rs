//! Tests that take small scripts through the whole of `lint`.

mod fixes;
mod rules;
