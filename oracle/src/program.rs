//! A program, and its lowered form under each choice of the amendments to syntax.

use crate::amendments::rewrite::Rewriter;
use crate::machine::Machine;
use crate::resolve::resolve;
use crate::syntax::{Precedence, Term, parse, parse_noting_ambiguity};
use crate::{
    Amendment, Amendments, End, ErrorKind, Hazard, Item, Notes, Outcome, Rules, Settings, SourceError, Undecided,
    natives,
};
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::lower::Lowering;
use jqsem_spec::syntax::mir::{Mir, empty_definition};
use jqsem_spec::syntax::names::{Callee, Definition, Name};
use jqsem_spec::syntax::wellformed;
use jqsem_spec::{Rule, Value};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// How deeply programs and JSON may nest, unless another limit is given.
pub const DEFAULT_MAX_NESTING: usize = 10_000;

/// A well-formed program.
pub struct Program {
    source: String,
    max_nesting: usize,
    variables: Vec<(Name, Value)>,
    /// As Table 1 groups it.
    term: Term,
    /// Whether jq's grammar groups it otherwise.
    ambiguous: bool,
    variants: RefCell<Vec<Rc<Lowered>>>,
}

pub(crate) struct Lowered {
    pub definitions: Vec<Definition<Mir>>,
    pub main: Mir,
    pub hir_definitions: Vec<Definition<Hir>>,
    pub hir_main: Hir,
    pub variables: Vec<(Name, Value)>,
    /// `true`, `false` and `null`, where the program uses them.
    pub literals: Vec<Callee>,
    pub has_alternatives: bool,
    pub fired: Rules,
    /// The amendments that this form depends on, and those of them that were on.
    pub touched: Amendments,
    applied: Amendments,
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
        machine.run(input, sink);
        Ok((machine.halted.get(), machine.notes()))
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
                    if let Some(hazard) = machine.hazard.get() {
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
            let body = self.variables.iter().fold(lowered.hir_main.clone(), bound);
            let main = Definition { name: "main".into(), arguments: Vec::new(), body };
            lowered.hir_definitions.iter().chain([&main]).all(|definition| wellformed::check(definition).is_ok())
        })
    }

    pub(crate) fn lowered(&self, amendments: Amendments) -> Result<Rc<Lowered>, SourceError> {
        if let Some(known) = self.variants.borrow().iter().find(|known| amendments & known.touched == known.applied) {
            return Ok(known.clone());
        }
        let (lowered, bad_key) = self.lower(amendments)?;
        if let Some(offset) = bad_key {
            return Err(SourceError::new(ErrorKind::Syntax, "this constant key is not a string", &self.source, offset));
        }
        let lowered = Rc::new(lowered);
        self.variants.borrow_mut().push(lowered.clone());
        Ok(lowered)
    }

    /// Also gives the offset of a key that jq would not compile.
    fn lower(&self, amendments: Amendments) -> Result<(Lowered, Option<usize>), SourceError> {
        let mut rewriter = Rewriter::new(amendments);
        let regrouped = (self.ambiguous && rewriter.amends(Amendment::Precedence))
            .then(|| parse(&self.source, Precedence::Jq, self.max_nesting))
            .transpose()?;
        let names: Vec<Name> = self.variables.iter().map(|(name, _)| name.clone()).collect();
        let fixed_literals = amendments.contains(Amendment::LiteralKeywords);
        let mut hir = resolve(&self.source, regrouped.as_ref().unwrap_or(&self.term), &names, fixed_literals)?;
        if hir.redefines_literal {
            rewriter.amends(Amendment::LiteralKeywords);
        }
        let bad_key = hir.bad_key.filter(|_| rewriter.amends(Amendment::ConstantFolding));
        rewriter.rewrite_program(&mut hir);

        let table_2 = Table2::default();
        let lower = |Definition { name, arguments, body }: &Definition<Hir>| Definition {
            name: name.clone(),
            arguments: arguments.clone(),
            body: table_2.lower(body),
        };
        let lowered = Lowered {
            definitions: [empty_definition()].into_iter().chain(hir.definitions.iter().map(lower)).collect(),
            main: table_2.lower(&hir.main),
            hir_definitions: hir.definitions,
            hir_main: hir.main,
            variables: self.variables.clone(),
            literals: hir.literals,
            has_alternatives: hir.has_alternatives,
            fired: table_2.fired.into_inner(),
            touched: rewriter.touched,
            applied: amendments & rewriter.touched,
        };
        Ok((lowered, bad_key))
    }
}

/// The paper's lowering, noting the rows that it uses.
#[derive(Default)]
struct Table2 {
    names: Cell<u32>,
    fired: RefCell<Rules>,
}

impl Lowering for Table2 {
    fn fresh(&self, letter: &str) -> Name {
        thread_local!(static LETTERS: [Rc<str>; 3] = ["x", "y", "z"].map(Rc::from));
        self.names.set(self.names.get() + 1);
        let shared = LETTERS.with(|letters| letters.iter().find(|known| ***known == *letter).cloned());
        Name { prime: self.names.get(), text: shared.unwrap_or_else(|| letter.into()) }
    }

    fn lowered_by(&self, rule: Rule) {
        self.fired.borrow_mut().insert(rule);
    }
}
