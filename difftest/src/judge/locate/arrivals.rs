//! Watches a run of a case, and keeps a few of the inputs that arrive at each subfilter.
//!
//! A subfilter may get thousands of inputs. Of each class of inputs only the first few and the last are kept. The last is
//! worth keeping because a run often ends where it goes wrong.

use crate::case::watch::{Event, Place, Site, Watched};
use crate::case::world::Scene;
use jqsem_oracle::{Value, json};
use std::collections::BTreeMap;
use std::mem::{Discriminant, discriminant};

/// An input that a subfilter got.
pub(super) struct Arrival {
    pub input: Value,
    /// The values that the variables of the subfilter's [`Site`] had at that time.
    pub variables: Vec<Value>,
}

impl Arrival {
    /// A made-up arrival at `site`, in which the input and every variable are `null`.
    pub fn of_nulls(site: &Site<'_>) -> Arrival {
        Arrival { input: Value::Null, variables: vec![Value::Null; site.variables.len()] }
    }
}

/// The arrivals that were kept for each site. The key is the site's position in [`Watched::sites`].
pub(super) type Arrivals = BTreeMap<usize, Vec<Arrival>>;

/// Runs `watched` in `scene`, and gives some arrivals for each site that the run reaches: at most `per_class` of
/// each class.
pub(super) fn arrivals_in_run(watched: &Watched<'_>, scene: &Scene, per_class: usize) -> Arrivals {
    let (_outcome, log) = watched.run(scene, Log { arrivals: Arrivals::new(), per_class }, record);
    log.arrivals
}

#[derive(Default)]
struct Log {
    arrivals: Arrivals,
    per_class: usize,
}

/// Keeps the input that `event` brings. If its class is full, the latest input of that class is dropped.
fn record(Log { arrivals, per_class }: &mut Log, place: Place, event: Event<'_>) {
    let Event::Entered { input, variables } = event else { return };
    let kept = arrivals.entry(place.site).or_default();
    let class = InputClass::of(input);
    let mut positions_in_class = (0..kept.len()).filter(|i| InputClass::of(&kept[*i].input) == class);
    if let Some(position_of_latest) = positions_in_class.nth(*per_class - 1) {
        kept.remove(position_of_latest);
    }
    kept.push(Arrival { input: input.clone(), variables: variables.into_iter().cloned().collect() });
}

/// Inputs of one class are likely to be treated alike by an implementation.
#[derive(PartialEq)]
struct InputClass {
    json_type: Discriminant<Value>,
    /// Whether the input is a string that is not ASCII, or a number that is not a natural number. Implementations get
    /// such inputs wrong more often than other strings and numbers.
    is_tricky: bool,
}

impl InputClass {
    fn of(input: &Value) -> InputClass {
        let is_tricky = match input {
            Value::String(text) => !text.is_ascii(),
            Value::Number(_) => !json::compact(input).bytes().all(|byte| byte.is_ascii_digit()),
            _ => false,
        };
        InputClass { json_type: discriminant(input), is_tricky }
    }
}
