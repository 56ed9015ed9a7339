//! Runs a law on the oracle, with its free names bound, on one input after another.

use super::caveats::Caveat;
use super::conditions::Condition;
use super::effects::RecordingWorld;
use super::environment::Changes;
use super::equation::Law;
use super::verdict::{SideResult, Sides};
use crate::case::observation::{Ending, Observation};
use crate::case::setup::Setup;
use crate::case::values::is_true;
use crate::case::world::Scene;
use crate::judge::specimen::Specimen;
use jqsem_oracle::{Hazard, Item, Notes, Program, Undecided, json};
use std::cell::RefCell;
use std::rc::Rc;

/// The programs of a law, compiled once for all the inputs that share a binding of its free names.
pub(super) struct Trial<'t> {
    law: &'t Law,
    setup: &'t Setup,
    /// The sides, which give up at a call that breaks a side condition.
    guarded: [Program; 2],
    /// The sides without guards, if the guards could change what they do.
    unguarded: Option<[Program; 2]>,
    given: Option<Program>,
    environment: Option<Changes>,
    is_stream: bool,
    /// What is unusual in the free filters, if anything.
    pub unusual: Option<Caveat>,
}

/// One run of a side.
struct Run {
    result: SideResult,
    /// Why the oracle gave up, if it did.
    undecided: Option<Undecided>,
    notes: Notes,
}

impl<'t> Trial<'t> {
    pub fn new(law: &'t Law, bound: &Specimen, setup: &'t Setup) -> Trial<'t> {
        let unusual = bound.filters.iter().filter_map(|filter| Caveat::of_filter(filter)).max();
        let open = |filter: &String| setup.open(&law.program(filter, bound));
        let open_guarded = |filter: &String| setup.open(&law.guarded_program(filter, bound));
        // A guard enters labels of its own, which an unusual filter may notice.
        let guards_may_show = !law.conditions.is_empty() && unusual.is_some();
        Trial {
            law,
            setup,
            guarded: law.sides.each_ref().map(open_guarded),
            unguarded: guards_may_show.then(|| law.sides.each_ref().map(open)),
            given: law.given.as_ref().map(open_guarded),
            environment: law.checked_environment_of(bound),
            is_stream: law.reads_stream(bound),
            unusual,
        }
    }

    pub fn sides_on(&self, input: &str) -> Sides {
        match self.results_on(input) {
            Some(both) => Sides::new(self.law, self.unusual, both),
            None => Sides::EXCLUDED,
        }
    }

    /// Gives `None` if the instance is excluded.
    fn results_on(&self, input: &str) -> Option<[SideResult; 2]> {
        let scene = Scene::of_sample(input, self.is_stream, self.setup.max_nesting).ok()?;
        if !self.is_given(&scene)? {
            return None;
        }
        let both = |[left, right]: &[Program; 2]| Some([self.result_of(left, &scene)?, self.result_of(right, &scene)?]);
        let guarded = both(&self.guarded)?;
        match &self.unguarded {
            Some(unguarded) => both(unguarded),
            None => Some(guarded),
        }
    }

    /// A world for one run. There is none if the instance has something that no environment can hold.
    fn new_world(&self, scene: &Scene) -> Option<Rc<RecordingWorld>> {
        let environment = self.environment.clone()?;
        Some(Rc::new(RecordingWorld { world: scene.world.clone(), environment, effects: RefCell::default() }))
    }

    fn is_given(&self, scene: &Scene) -> Option<bool> {
        let Some(given) = &self.given else { return Some(true) };
        let mut is_met = false;
        let mut note_first = |item: Item| {
            is_met = item.as_ref().is_ok_and(is_true);
            false
        };
        let situated = given.in_world(self.new_world(scene)?);
        situated.stream(&self.setup.settings, scene.input.clone(), &mut note_first).ok()?;
        Some(is_met)
    }

    /// What `side` shows, unless a call in it breaks a side condition.
    fn result_of(&self, side: &Program, scene: &Scene) -> Option<SideResult> {
        // No law is about the wording of jq's messages, so they are used only where the result depends on them.
        let mut run = self.run(side, scene, false)?;
        if run.undecided == Some(Undecided::ErrorValue) && self.setup.settings.messages {
            run = self.run(side, scene, true)?;
        }
        let has_guards = !self.law.conditions.is_empty();
        let breaks_a_condition = has_guards && run.undecided.is_some() && Condition::was_broken(&run.notes);
        (!breaks_a_condition).then_some(run.result)
    }

    fn run(&self, side: &Program, scene: &Scene, has_messages: bool) -> Option<Run> {
        let mut parts: Vec<Observation> = Vec::new();
        let mut outputs: Vec<String> = Vec::new();
        let mut keep = |item: Item| match item {
            Ok(output) => {
                outputs.push(json::compact(&output));
                true
            }
            Err(value) => {
                // With messages, an error of jq's own cannot be told from one whose value was given to `error`.
                let given_value = if has_messages { None } else { value.as_ref().map(json::compact) };
                parts.push(Observation::new(std::mem::take(&mut outputs), Ending::Error(given_value)));
                self.law.whole_stream
            }
        };
        let mut settings = self.setup.settings;
        settings.messages = has_messages;
        let world = self.new_world(scene)?;
        let ended = side.in_world(world.clone()).stream(&settings, scene.input.clone(), &mut keep);

        let is_complete = matches!(ended, Ok((None, _)));
        parts.push(Observation::new(outputs, if is_complete { Ending::Done } else { Ending::Cut }));
        let (undecided, notes) = ended.unwrap_or_default();
        let result = SideResult { parts, effects: world.effects.take(), is_exhausted: is_exhausted(undecided, &notes) };
        Some(Run { result, undecided, notes })
    }
}

/// Whether a run used up a budget, and not by building one huge value.
fn is_exhausted(undecided: Option<Undecided>, notes: &Notes) -> bool {
    use Undecided::{Depth, Idle, Size, Steps};
    let is_out_of_budget = matches!(undecided, Some(Steps(_) | Depth(_) | Size(_) | Idle(_)));
    is_out_of_budget && !matches!(notes.hazard, Some(Hazard::HugeIndex | Hazard::HugeRepeat))
}
