//! HIR and values as terms of the model in `proofs/`. A user's text occurs only inside string literals.

use super::resolver::Resolved;
use crate::library::natives;
use jqsem_spec::Value;
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::names::{Callee, Name};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Fold};
use std::collections::BTreeSet;

/// The builtins that the model has beside the paper's.
const MODELLED: [&str; 3] = ["type/0", "has/1", "_negate/0"];

/// A program in Lean.
#[derive(Default)]
pub struct InLean {
    /// Each a `Definition`, with `empty` first.
    pub definitions: Vec<String>,
    /// Each a `Hir`: the main filter, split at its outermost commas.
    pub filters: Vec<String>,
    /// The builtins that it calls and that the model lacks.
    pub lacking: BTreeSet<String>,
    /// Whether it has a label, or has both an update and a `try`. Only then can a stray `break` show.
    pub tells_breaks: bool,
}

pub fn string_in_lean(text: &str) -> String {
    let spelled = |c: char| match c {
        ' '..='~' if c != '"' && c != '\\' => c.to_string(),
        '\0'..='\u{ffff}' => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(spelled)))
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

fn number(n: f64) -> String {
    if n.is_sign_positive() && n.fract() == 0.0 && n < 1e15 {
        format!("(Numbers.ofNat {n})")
    } else {
        format!("(Numbers.ofBits {})", n.to_bits())
    }
}

pub fn value_in_lean(v: &Value) -> String {
    let entry = |key: &str, item: &Value| format!("({}, {})", string_in_lean(key), value_in_lean(item));
    grow(|| match v {
        Value::Null | Value::Unspecified => ".null".into(),
        Value::Bool(b) => format!("(.boolean {b})"),
        Value::Number(n) => format!("(.number {})", number(n.value)),
        Value::String(text) => format!("(.string {})", string_in_lean(text)),
        Value::Array(items) => format!("(.array {})", list(items.iter().map(value_in_lean))),
        Value::Object(all) => format!("(.object {})", list(all.sorted().into_iter().map(|(k, v)| entry(k, v)))),
    })
}

/// `LessOrEqual` is `.lessOrEqual`.
fn constructor(variant: impl std::fmt::Debug) -> String {
    let name = format!("{variant:?}");
    format!(".{}{}", name[..1].to_lowercase(), &name[1..])
}

fn name(x: &Name) -> String {
    string_in_lean(&x.text)
}

struct Exporter<'r> {
    resolved: &'r Resolved,
    /// So many definitions at the start stand for any filter.
    free: usize,
    result: InLean,
    has_update: bool,
    has_try: bool,
}

impl Exporter<'_> {
    fn callee(&mut self, callee: Callee, arity: usize) -> String {
        let other = |name: &str| format!("(.other {})", string_in_lean(&format!("{name}/{arity}")));
        match callee {
            Callee::Defined(0) => "(.defined 0)".into(),
            Callee::Defined(x) if x <= self.free => other(&self.resolved.definitions[x - 1].name.text),
            Callee::Defined(x) => format!("(.defined {})", x - self.free),
            Callee::Custom(_) => {
                let native = format!("{}/{arity}", natives::name(callee));
                self.result.lacking.extend(Some(native).filter(|native| !MODELLED.contains(&native.as_str())));
                other(natives::name(callee))
            }
            papers => constructor(papers),
        }
    }

    fn part(&mut self, (part, is_optional): &(Part, bool)) -> String {
        self.has_try |= is_optional;
        match part {
            Part::Each => format!("(.each {is_optional})"),
            Part::Index(f) => format!("(.index {} {is_optional})", self.term(f)),
            Part::From(f) => format!("(.from_ {} {is_optional})", self.term(f)),
            Part::UpTo(f) => format!("(.upTo {} {is_optional})", self.term(f)),
            Part::Slice(f, g) => format!("(.slice {} {} {is_optional})", self.term(f), self.term(g)),
        }
    }

    fn pair(&mut self, (f, g): &(Sub<Hir>, Sub<Hir>)) -> String {
        format!("(.pair {} {})", self.term(f), self.term(g))
    }

    fn note(&mut self, phi: &Hir) {
        match phi {
            Hir::Label(..) => self.result.tells_breaks = true,
            Hir::Optional(_) | Hir::Try(..) => self.has_try = true,
            Hir::Complex(_, Complex::Assign | Complex::Update, _) => self.has_update = true,
            Hir::Complex(_, Complex::MathUpdate(_) | Complex::AlternativeUpdate, _) => self.has_update = true,
            _ => {}
        }
    }

    fn term(&mut self, phi: &Hir) -> String {
        self.note(phi);
        grow(|| match phi {
            Hir::Number(n) => format!("(.number {})", number(n.value)),
            Hir::String(text) => format!("(.string {})", string_in_lean(text)),
            Hir::Identity => ".identity".into(),
            Hir::Parentheses(f) => self.term(f),
            Hir::Optional(f) => format!("(.optional {})", self.term(f)),
            Hir::Array(None) => ".emptyArray".into(),
            Hir::Array(Some(f)) => format!("(.array {})", self.term(f)),
            Hir::Object(pairs) => format!("(.object {})", list(pairs.iter().map(|pair| self.pair(pair)))),
            Hir::Path(f, parts) => format!("(.path {} {})", self.term(f), list(parts.iter().map(|p| self.part(p)))),
            Hir::Complex(f, Complex::MathUpdate(op), g) => {
                format!("(.mathUpdate {} {} {})", self.term(f), constructor(op), self.term(g))
            }
            Hir::Complex(f, op, g) => format!("({} {} {})", constructor(op), self.term(f), self.term(g)),
            Hir::Cartesian(f, Cartesian::Math(op), g) => {
                format!("(.cartesian {} (.math {}) {})", self.term(f), constructor(op), self.term(g))
            }
            Hir::Cartesian(f, op, g) => format!("(.cartesian {} {} {})", self.term(f), constructor(op), self.term(g)),
            Hir::Bind(f, x, g) => format!("(.bind {} {} {})", self.term(f), name(x), self.term(g)),
            Hir::Fold(fold, fx, x, fy, f) => {
                let fold = if *fold == Fold::For { ".for_".into() } else { constructor(fold) };
                format!("(.fold {fold} {} {} {} {})", self.term(fx), name(x), self.term(fy), self.term(f))
            }
            Hir::Variable(x) => format!("(.var {})", name(x)),
            Hir::Label(x, f) => format!("(.label {} {})", name(x), self.term(f)),
            Hir::Break(x) => format!("(.break_ {})", name(x)),
            Hir::If(fx, f, g) => format!("(.if_ {} {} {})", self.term(fx), self.term(f), self.term(g)),
            Hir::Try(f, g) => format!("(.try_ {} {})", self.term(f), self.term(g)),
            Hir::Argument(x) => format!("(.argument {})", name(x)),
            Hir::Call(x, fs) => {
                format!("(.call {} {})", self.callee(*x, fs.len()), list(fs.iter().map(|f| self.term(f))))
            }
        })
    }
}

/// `resolved` in Lean, where its first `free` definitions stand for any filter.
pub(crate) fn export(resolved: &Resolved, free: usize) -> InLean {
    let mut exporter = Exporter { resolved, free, result: InLean::default(), has_update: false, has_try: false };
    let mut definitions: Vec<String> = vec![".empty".into()];
    for definition in &resolved.definitions[free..] {
        let arguments = list(definition.arguments.iter().map(name));
        definitions.push(format!(
            "(.define {} {arguments} {})",
            name(&definition.name),
            exporter.term(&definition.body)
        ));
    }

    let mut filters: Vec<String> = Vec::new();
    let mut rest: &Hir = &resolved.main;
    while let Hir::Complex(earlier, Complex::Comma, last) = rest {
        filters.insert(0, exporter.term(last));
        rest = earlier;
    }
    filters.insert(0, exporter.term(rest));

    let tells_breaks = exporter.result.tells_breaks || (exporter.has_update && exporter.has_try);
    InLean { definitions, filters, tells_breaks, ..exporter.result }
}
