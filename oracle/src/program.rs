//! A program, and its lowered form under each choice of the amendments to syntax.

use crate::amendments::{constant_folding, grammar, lowering};
use crate::compile::lowered::Lowered;
use crate::compile::notation::Notation;
use crate::compile::resolver::resolve;
use crate::compile::rewriter::Rewriter;
use crate::error::{DEFAULT_MAX_NESTING, ErrorKind, SourceError};
use crate::library::host::Host;
use crate::library::natives;
use crate::machine::Machine;
use crate::run::amendment::Amendments;
use crate::run::outcome::{End, Hazard, Item, Notes, Outcome, Undecided};
use crate::run::settings::Settings;
use crate::run::trace::{Explanation, Tracer};
use crate::syntax::{Precedence, Term, parse, parse_noting_ambiguity};
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::{Definition, Name};
use jqsem_spec::syntax::wellformed;
use jqsem_spec::{Context, Exception, Semantics, Value};
use std::cell::RefCell;
use std::rc::Rc;

/// A well-formed program.
pub struct Program {
    source: String,
    max_nesting: usize,
    variables: Vec<(Name, Value)>,
    /// As Table 1 groups it.
    term: Term,
    /// Whether jq's grammar groups it otherwise.
    ambiguous: bool,
    /// Each with those that were on of the amendments that it depends on.
    variants: RefCell<Vec<(Amendments, Rc<Lowered>)>>,
}

impl Program {
    pub fn new(source: &str) -> Result<Program, SourceError> {
        Program::with(source, DEFAULT_MAX_NESTING, &[])
    }

    /// A program that nests at most `max_nesting` deep and may use `variables`, which are named without `$`.
    pub fn with(source: &str, max_nesting: usize, variables: &[(String, Value)]) -> Result<Program, SourceError> {
        let (term, ambiguous) = parse_noting_ambiguity(source, Precedence::Paper, max_nesting)?;
        let variables = variables.iter().map(|(name, v)| (name.as_str().into(), v.clone())).collect();
        let program =
            Program { source: source.into(), max_nesting, variables, term, ambiguous, variants: RefCell::default() };
        program.lowered(Amendments::NONE)?;
        Ok(program)
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// The syntax tree, grouped by Table 1.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// Fails where an amendment makes the program one that jq does not compile.
    pub fn compiles(&self, settings: &Settings) -> Result<(), SourceError> {
        self.lowered(settings.amendments).map(drop)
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
        let lowered = self.lowered(settings.amendments)?;
        let machine = Machine::new(&lowered, settings);
        self.drain(&machine, &lowered.main, input, sink);
        Ok((machine.undecided(), machine.notes()))
    }

    /// Gives the main filter's stream to `sink` for as long as that returns true.
    fn drain(&self, m: &Machine<'_>, main: &Mir, input: Value, sink: &mut dyn FnMut(Item) -> bool) {
        let variables = self.variables.iter();
        let c = variables.fold(Context::default(), |c, (x, v)| c.with(x, m.as_read(v.clone())));
        for x in m.eval(main, &c, m.as_read(input)) {
            let item = match x {
                Ok(v) => Ok(m.as_written(v)),
                Err(Exception::Error(Value::Unspecified)) => Err(None),
                Err(Exception::Error(e)) => Err(Some(m.as_written(e))),
                Err(_) if m.undecided().is_some() => return,
                Err(escaped) => unreachable!("{escaped:?} reached the top of a well-formed program"),
            };
            if m.undecided().is_some() || !sink(item) {
                return;
            }
        }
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
            let lowered = self.lowered(settings.amendments)?;
            let mut machine = Machine::new(&lowered, settings);
            machine.run.tracer = Some(RefCell::default());
            self.drain(&machine, &lowered.main, input.clone(), &mut |item| item.is_ok());
            Ok((machine.run.tracer.take().map(RefCell::into_inner).unwrap_or_default(), machine.undecided()))
        };
        let (mut tracer, undecided) = trace(settings)?;
        if let Some(against) = against {
            tracer.mark_divergence_from(&trace(against)?.0);
        }
        let lowered = self.lowered(settings.amendments)?;
        let is_cut = tracer.is_full();
        Ok(Explanation {
            hir: Notation(&lowered).hir_lines(),
            mir: Notation(&lowered).mir_lines(),
            derivation: tracer.into_tree(),
            is_cut,
            undecided,
        })
    }

    /// What jq 1.7.1 runs into while it compiles this program, since it computes constants then, reached or not.
    pub fn hazard_in_constants(&self, settings: &Settings) -> Option<Hazard> {
        let (lowered, _) = self.lower(settings.amendments).ok()?;
        let mut pending: Vec<&Mir> =
            lowered.definitions.iter().map(|definition| &definition.body).chain([&lowered.main]).collect();
        while let Some(phi) = pending.pop() {
            match phi {
                Mir::Call(callee, fs) if *callee == natives::constant() => {
                    let machine = Machine::new(&lowered, settings);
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

    /// Whether the HIR satisfies §3.1 by the paper's own check, which is independent of the oracle's scoping.
    pub fn is_well_formed(&self) -> bool {
        self.lowered(Amendments::NONE).is_ok_and(|lowered| {
            let bound = |body: Hir, (x, _): &(Name, Value)| Hir::Bind(Hir::Identity.into(), x.clone(), body.into());
            let body = self.variables.iter().fold(lowered.hir.main.clone(), bound);
            let main = Definition { name: "main".into(), arguments: Vec::new(), body };
            lowered.hir.definitions.iter().chain([&main]).all(|definition| wellformed::check(definition).is_ok())
        })
    }

    fn lowered(&self, amendments: Amendments) -> Result<Rc<Lowered>, SourceError> {
        let fits = |(applied, known): &&(Amendments, Rc<Lowered>)| amendments & known.notes.touched == *applied;
        if let Some((_, known)) = self.variants.borrow().iter().find(fits) {
            return Ok(known.clone());
        }
        let (lowered, bad_key) = self.lower(amendments)?;
        if let Some(offset) = bad_key {
            return Err(SourceError::new(ErrorKind::Syntax, "this constant key is not a string", &self.source, offset));
        }
        let lowered = Rc::new(lowered);
        self.variants.borrow_mut().push((amendments & lowered.notes.touched, lowered.clone()));
        Ok(lowered)
    }

    /// Also gives the offset of a key that jq would not compile.
    fn lower(&self, amendments: Amendments) -> Result<(Lowered, Option<usize>), SourceError> {
        let mut rewriter = Rewriter::new(amendments);
        let regrouped = (self.ambiguous && grammar::precedence(&mut rewriter) == Precedence::Jq)
            .then(|| parse(&self.source, Precedence::Jq, self.max_nesting))
            .transpose()?;
        let names: Vec<Name> = self.variables.iter().map(|(name, _)| name.clone()).collect();
        let (term, fixes_literals) =
            (regrouped.as_ref().unwrap_or(&self.term), &mut || grammar::fixes_literals(&mut rewriter));
        let mut hir = resolve(&self.source, term, &names, fixes_literals, constant_folding::is_never_a_key)?;
        let bad_key = hir.bad_key.filter(|_| constant_folding::checks_keys(&mut rewriter));
        lowering::amend(&mut rewriter, &mut hir);
        Ok((Lowered::new(hir, rewriter.touched), bad_key))
    }
}
