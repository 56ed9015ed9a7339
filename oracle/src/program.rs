//! A program, and its lowered form under each choice of the amendments to syntax.

use crate::amendments::{constant_folding, jq_1_8, lowering};
use crate::compile::lean::{LeanExport, Unmodelled};
use crate::compile::linking::loses_a_definition;
use crate::compile::lowered::Lowered;
use crate::compile::notation::Notation;
use crate::compile::options::Options;
use crate::compile::resolver::{Choices, resolve};
use crate::compile::rewriter::Rewriter;
use crate::error::{DEFAULT_MAX_NESTING, ErrorKind, SourceError};
use crate::library::host::Host;
use crate::library::natives;
use crate::machine::Machine;
use crate::run::amendment::Amendment;
use crate::run::amendment::Amendments;
use crate::run::budget::Budget;
use crate::run::hazard::Hazard;
use crate::run::outcome::{End, Item, Notes, Outcome, Undecided};
use crate::run::settings::Settings;
use crate::run::trace::{Explanation, Tracer};
use crate::run::world::{Outside, World};
use crate::syntax::grammar::Choice;
use crate::syntax::{Form, Term, parse_by};
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::{Definition, Name};
use jqsem_spec::syntax::wellformed;
use jqsem_spec::{Context, Exception, Semantics, Value};
use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

/// A program, compiled under each semantics as it is asked for.
pub struct Program {
    source: Rc<str>,
    options: Options,
    variables: Vec<(Name, Value)>,
    /// As the paper's grammar reads it, or `.` if that cannot.
    term: Term,
    /// Whether every grammar reads it so.
    is_plain: bool,
    variants: RefCell<Vec<Variant>>,
}

/// A lowered form, and the choices that led to it.
struct Variant {
    amendments: Amendments,
    /// Absent if it made no difference.
    is_strict: Option<bool>,
    /// The amendments that were asked about before it was sure to compile.
    gates: Amendments,
    lowered: Rc<Lowered>,
}

impl Variant {
    fn fits(&self, settings: &Settings, asked: Amendments) -> bool {
        settings.amendments & asked == self.amendments & asked && self.is_strict != Some(!settings.is_strict)
    }
}

/// A program in a world.
pub struct Situated<'p> {
    program: &'p Program,
    world: Option<Rc<dyn World>>,
}

impl Program {
    /// A program that is well-formed under the paper.
    pub fn new(source: &str) -> Result<Program, SourceError> {
        Program::with(source, DEFAULT_MAX_NESTING, &[])
    }

    /// A program that nests at most `max_nesting` deep and may use `variables`, which are named without `$`.
    pub fn with(source: &str, max_nesting: usize, variables: &[(String, Value)]) -> Result<Program, SourceError> {
        let program = Program::open(source, Options { max_nesting, variables: variables.into(), ..Options::default() });
        program.compiles(&Settings::paper()).map(|()| program)
    }

    /// Any text. Whether it [compiles](Program::compiles) depends on the semantics.
    pub fn open(source: &str, options: Options) -> Program {
        let mut is_plain = true;
        let mut noting = |choice: Choice| (is_plain = false, choice.in_the_paper()).1;
        let parsed = parse_by(source, &mut noting, options.max_nesting, false);
        let (is_plain, term) = (is_plain && parsed.is_ok(), parsed.unwrap_or(Term::leaf(Form::Identity)));
        let variables = options.variables.iter().map(|(name, v)| (name.as_str().into(), v.clone())).collect();
        Program { source: source.into(), options, variables, term, is_plain, variants: RefCell::default() }
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// The syntax tree, grouped by Table 1.
    pub fn term(&self) -> &Term {
        &self.term
    }

    pub fn compiles(&self, settings: &Settings) -> Result<(), SourceError> {
        let is_known = self.variants.borrow().iter().any(|known| known.fits(settings, known.gates));
        if is_known { Ok(()) } else { self.lowered(settings).map(drop) }
    }

    /// The amendments that were asked about while it was compiled.
    pub(crate) fn touched_by_compiling(&self, settings: &Settings) -> Amendments {
        self.lowered(settings).map_or(Amendments::ALL, |lowered| lowered.notes.touched)
    }

    /// The files of the modules and data that it imports.
    pub fn imports(&self, settings: &Settings) -> Result<Vec<PathBuf>, SourceError> {
        Ok(self.lowered(settings)?.hir.files.clone())
    }

    /// Adds the definitions that it needs to `export`, and gives its main filter as a `Hir` in Lean.
    #[doc(hidden)]
    pub fn in_lean(&self, export: &mut LeanExport) -> Result<String, Unmodelled> {
        let mut settings = Settings::paper();
        settings.amendments = export.grammar;
        let lowered = self.lowered(&settings).map_err(Unmodelled::DoesNotCompile)?;
        export.add(&lowered.hir)
    }

    /// This program, to be run in `world`. Its own methods run it in an empty one.
    pub fn in_world(&self, world: Rc<dyn World>) -> Situated<'_> {
        Situated { program: self, world: Some(world) }
    }

    fn alone(&self) -> Situated<'_> {
        Situated { program: self, world: None }
    }

    /// See [`Situated::run`].
    pub fn run(&self, settings: &Settings, input: Value) -> Result<Outcome, SourceError> {
        self.alone().run(settings, input)
    }

    /// See [`Situated::stream`].
    pub fn stream(
        &self,
        settings: &Settings,
        input: Value,
        sink: &mut dyn FnMut(Item) -> bool,
    ) -> Result<(Option<Undecided>, Notes), SourceError> {
        self.alone().stream(settings, input, sink)
    }

    /// See [`Situated::explain`].
    pub fn explain(
        &self,
        settings: &Settings,
        against: Option<&Settings>,
        input: Value,
    ) -> Result<Explanation, SourceError> {
        self.alone().explain(settings, against, input)
    }

    /// What jq runs into while it compiles this program. It links modules and computes constants then, reached or not.
    pub fn hazard_in_constants(&self, settings: &Settings) -> Option<Hazard> {
        let lowered = self.lower(settings).ok()?.lowered;
        if lowered.notes.hazard.is_some() {
            return lowered.notes.hazard;
        }
        let mut pending: Vec<&Mir> =
            lowered.definitions.iter().map(|definition| &definition.body).chain([&lowered.main]).collect();
        while let Some(phi) = pending.pop() {
            match phi {
                Mir::Call(callee, fs) if *callee == natives::constant() => {
                    let machine = self.alone().machine(&lowered, settings);
                    let _ = machine.constant(&fs[0]);
                    if let Some(hazard) = machine.notes().hazard {
                        return Some(hazard);
                    }
                }
                _ => pending.extend(phi.subterms()),
            }
        }
        None
    }

    /// What jq runs into while it reports `error`, for which this program does not compile.
    #[doc(hidden)]
    pub fn hazard_in_reporting(&self, error: &SourceError, settings: &Settings) -> Option<Hazard> {
        jq_1_8::only_1_8_0::hazard_in_reporting(error, &self.source, settings.amendments)
    }

    /// Whether the HIR satisfies §3.1 by the paper's own check, which is independent of the oracle's scoping.
    pub fn is_well_formed(&self) -> bool {
        self.lowered(&Settings::paper()).is_ok_and(|lowered| {
            let bound = |body: Hir, (x, _): &(Name, Value)| Hir::Bind(Hir::Identity.into(), x.clone(), body.into());
            let body = self.variables.iter().fold(lowered.hir.main.clone(), bound);
            let main = Definition { name: "main".into(), arguments: Vec::new(), body };
            lowered.hir.definitions.iter().chain([&main]).all(|definition| wellformed::check(definition).is_ok())
        })
    }

    fn lowered(&self, settings: &Settings) -> Result<Rc<Lowered>, SourceError> {
        if let Some(known) =
            self.variants.borrow().iter().find(|known| known.fits(settings, known.lowered.notes.touched))
        {
            return Ok(known.lowered.clone());
        }
        let variant = self.lower(settings)?;
        let lowered = variant.lowered.clone();
        for (key, (_, place)) in lowered.constant_keys.iter().zip(&lowered.hir.constant_keys) {
            let machine = self.alone().machine(&lowered, &settings.within(Budget::SMALL));
            if machine.constant(key).is_ok_and(|key| !matches!(key, Value::String(_))) {
                return Err(place.error(ErrorKind::Syntax, "this constant key is not a string"));
            }
        }
        self.variants.borrow_mut().push(variant);
        Ok(lowered)
    }

    fn lower(&self, settings: &Settings) -> Result<Variant, SourceError> {
        let mut rewriter = Rewriter::new(settings.amendments, settings.is_strict);
        let reread = (!self.is_plain)
            .then(|| parse_by(&self.source, &mut |choice| rewriter.grammar(choice), self.options.max_nesting, false))
            .transpose()?;
        let mut hir =
            resolve(self.source.clone(), reread.as_ref().unwrap_or(&self.term), &self.options, &mut rewriter)?;
        let has_keys = !hir.constant_keys.is_empty();
        hir.constant_keys.retain(|_| constant_folding::checks_keys(&mut rewriter));
        let is_lost = hir.links.len() > 2 && loses_a_definition(&hir.links, &hir.definitions, &hir.main);
        let hazard = (is_lost && rewriter.amends(Amendment::LinkOrder)).then_some(Hazard::LostDefinition);
        let gates = if has_keys { Amendments::ALL } else { rewriter.touched };
        lowering::amend(&mut rewriter, &mut hir);
        let (is_strict, lowered) =
            (rewriter.takes_liberties.then_some(settings.is_strict), Lowered::new(hir, rewriter.touched, hazard));
        Ok(Variant { amendments: settings.amendments, is_strict, gates, lowered: Rc::new(lowered) })
    }
}

impl<'p> Situated<'p> {
    fn machine(&self, lowered: &'p Lowered, settings: &Settings) -> Machine<'p> {
        Machine::new(lowered, &self.program.options, settings, Outside::new(self.world.clone()))
    }

    /// Runs up to the first error. It fails as [`Program::compiles`] does.
    pub fn run(&self, settings: &Settings, input: Value) -> Result<Outcome, SourceError> {
        let (mut outputs, mut end) = (Vec::new(), End::Done);
        let (halted, notes) = self.stream(settings, input, &mut |item| {
            match item {
                Ok(v) => outputs.push(v),
                Err(e) => end = End::Error(e),
            }
            matches!(end, End::Done)
        })?;
        Ok(Outcome { outputs, end: halted.map_or(end, End::Undecided), notes })
    }

    /// Gives each element of the stream to `sink`, past errors too, for as long as that returns true.
    /// Returns why the oracle gave up, if it did.
    pub fn stream(
        &self,
        settings: &Settings,
        input: Value,
        sink: &mut dyn FnMut(Item) -> bool,
    ) -> Result<(Option<Undecided>, Notes), SourceError> {
        let lowered = self.program.lowered(settings)?;
        let machine = self.machine(&lowered, settings);
        self.drain(&machine, &lowered.main, input, sink);
        Ok((machine.undecided(), machine.notes()))
    }

    /// Gives the main filter's stream to `sink` for as long as that returns true.
    fn drain(&self, m: &Machine<'_>, main: &Mir, input: Value, sink: &mut dyn FnMut(Item) -> bool) {
        m.heed_cancellation();
        if let Some(hazard) = m.notes().hazard {
            m.halt(Undecided::Hazard(hazard));
        }
        let variables = self.program.variables.iter();
        let c = variables.fold(Context::default(), |c, (x, v)| c.with(x, m.as_read(v.clone())));
        for x in m.eval(main, &c, m.as_read(input)) {
            let item = match x {
                Ok(v) => Ok(m.as_written(v)),
                Err(Exception::Error(Value::Unspecified)) => Err(None),
                Err(Exception::Error(e)) => Err(Some(m.as_written(e))),
                Err(_) if m.is_over() => break,
                Err(escaped) => unreachable!("{escaped:?} reached the top of a well-formed program"),
            };
            if m.is_over() || !sink(item) {
                break;
            }
        }
        m.last_words.take().into_iter().for_each(|value| _ = sink(Err(Some(value))));
    }

    /// The derivation of a run up to its first error.
    ///
    /// Given other settings to compare `against`, it marks the step where an amendment first changes the result.
    pub fn explain(
        &self,
        settings: &Settings,
        against: Option<&Settings>,
        input: Value,
    ) -> Result<Explanation, SourceError> {
        let trace = |settings: &Settings| -> Result<(Tracer, Option<Undecided>), SourceError> {
            let lowered = self.program.lowered(settings)?;
            let mut machine = self.machine(&lowered, settings);
            machine.run.tracer = Some(RefCell::default());
            self.drain(&machine, &lowered.main, input.clone(), &mut |item| item.is_ok());
            Ok((machine.run.tracer.take().map(RefCell::into_inner).unwrap_or_default(), machine.undecided()))
        };
        let (mut tracer, undecided) = trace(settings)?;
        if let Some(against) = against {
            tracer.mark_divergence_from(&trace(against)?.0);
        }
        let lowered = self.program.lowered(settings)?;
        let is_cut = tracer.is_full();
        Ok(Explanation {
            hir: Notation(&lowered).hir_lines(),
            mir: Notation(&lowered).mir_lines(),
            derivation: tracer.into_tree(),
            is_cut,
            undecided,
        })
    }
}
