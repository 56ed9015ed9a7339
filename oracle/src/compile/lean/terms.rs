//! Writes HIR and values in the syntax of Lean. A user's text occurs only inside string literals.

use super::parts::Parts;
use crate::library::natives;
use jqsem_spec::Value;
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::names::{Callee, Name};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Fold};
use std::collections::BTreeMap;

/// The oracle's natives that the models have, each with its name in `Builtin` there.
const BUILTINS: [(&str, &str); 10] = [
    ("type", "type"),
    ("has", "has"),
    ("_negate", "negate"),
    ("_null", "null"),
    ("nan", "nan"),
    ("infinite", "infinite"),
    ("_fail", "fail"),
    ("_paired", "paired"),
    ("_state", "state"),
    ("_item", "item"),
];

/// An integer below this is `Small` in the model, which can then compute with it.
const TWO_TO_53: f64 = (1u64 << 53) as f64;

/// The model's name for a native, if it has that native.
pub(super) fn builtin_in_lean(native: Callee) -> Option<&'static str> {
    let (_, in_lean) = BUILTINS.into_iter().find(|(name, _)| *name == natives::name(native))?;
    Some(in_lean)
}

pub fn string_in_lean(text: &str) -> String {
    let spelled = |c: char| match c {
        ' '..='~' if c != '"' && c != '\\' => c.to_string(),
        '\0'..='\u{ffff}' => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(spelled)))
}

/// `value` in Lean. The paper's model keeps keys sorted, and that of jq keeps them as they are.
pub fn value_in_lean(value: &Value, sorts_keys: bool) -> String {
    let inner = |item: &Value| grow(|| value_in_lean(item, sorts_keys));
    match value {
        Value::Null | Value::Unspecified => ".null".into(),
        Value::Bool(truth) => format!("(.boolean {truth})"),
        Value::Number(n) => format!("(.number {})", number(n.value)),
        Value::String(text) => format!("(.string {})", string_in_lean(text)),
        Value::Array(items) => format!("(.array {})", list(items.iter().map(inner))),
        Value::Object(object) => {
            let entries = if sorts_keys { object.sorted() } else { object.entries() };
            let written = entries.into_iter().map(|(key, item)| format!("({}, {})", string_in_lean(key), inner(item)));
            format!("(.object {})", list(written))
        }
    }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

fn number(n: f64) -> String {
    let is_small_natural = n.is_sign_positive() && n.fract() == 0.0 && n < TWO_TO_53;
    if is_small_natural { format!("(ofInt {n})") } else { format!("(ofBits {})", n.to_bits()) }
}

/// The model names its constructors as `spec/` names its variants, so `LessOrEqual` is `.lessOrEqual`.
fn constructor(variant: impl std::fmt::Debug) -> String {
    let name = format!("{variant:?}");
    format!(".{}{}", name[..1].to_lowercase(), &name[1..])
}

fn name(x: &Name) -> String {
    string_in_lean(&x.text)
}

/// Writes the filters of a program that calls no native which the model lacks.
pub(super) struct Writer<'w> {
    pub parts: &'w Parts<'w>,
    /// For the number of each definition that is called, its position in the model's list of definitions.
    pub positions: BTreeMap<usize, usize>,
}

impl Writer<'_> {
    pub fn definition(&self, number: usize) -> String {
        let definition = self.parts.definition(number);
        let arguments = list(definition.arguments.iter().map(name));
        format!("(.define {} {arguments} {})", name(&definition.name), self.filter(&definition.body))
    }

    fn callee(&self, callee: Callee) -> String {
        match callee {
            Callee::EMPTY => "(.defined 0)".into(),
            Callee::Defined(number) if number <= self.parts.free_filters => format!("(.free {})", number - 1),
            Callee::Defined(number) => format!("(.defined {})", self.positions[&number]),
            Callee::Custom(_) => format!("(.builtin .{})", builtin_in_lean(callee).expect("the natives were checked")),
            Callee::Error | Callee::Keys | Callee::Length => constructor(callee),
        }
    }

    fn part(&self, (part, is_optional): &(Part, bool)) -> String {
        match part {
            Part::Each => format!("(.each {is_optional})"),
            Part::Index(f) => format!("(.index {} {is_optional})", self.filter(f)),
            Part::From(f) => format!("(.from_ {} {is_optional})", self.filter(f)),
            Part::UpTo(f) => format!("(.upTo {} {is_optional})", self.filter(f)),
            Part::Slice(f, g) => format!("(.slice {} {} {is_optional})", self.filter(f), self.filter(g)),
        }
    }

    fn pair(&self, (f, g): &(Sub<Hir>, Sub<Hir>)) -> String {
        format!("(.pair {} {})", self.filter(f), self.filter(g))
    }

    pub fn filter(&self, phi: &Hir) -> String {
        let inner = |f: &Sub<Hir>| grow(|| self.filter(f));
        match phi {
            Hir::Number(n) => format!("(.number {})", number(n.value)),
            Hir::String(text) => format!("(.string {})", string_in_lean(text)),
            Hir::Identity => ".identity".into(),
            Hir::Parentheses(f) => inner(f),
            Hir::Optional(f) => format!("(.optional {})", inner(f)),
            Hir::Array(None) => ".emptyArray".into(),
            Hir::Array(Some(f)) => format!("(.array {})", inner(f)),
            Hir::Object(pairs) => format!("(.object {})", list(pairs.iter().map(|pair| grow(|| self.pair(pair))))),
            Hir::Path(f, parts) => {
                format!("(.path {} {})", inner(f), list(parts.iter().map(|part| grow(|| self.part(part)))))
            }
            Hir::Complex(f, Complex::MathUpdate(op), g) => {
                format!("(.mathUpdate {} {} {})", inner(f), constructor(op), inner(g))
            }
            Hir::Complex(f, op, g) => format!("({} {} {})", constructor(op), inner(f), inner(g)),
            Hir::Cartesian(f, Cartesian::Math(op), g) => {
                format!("(.cartesian {} (.math {}) {})", inner(f), constructor(op), inner(g))
            }
            Hir::Cartesian(f, op, g) => format!("(.cartesian {} {} {})", inner(f), constructor(op), inner(g)),
            Hir::Bind(f, x, g) => format!("(.bind {} {} {})", inner(f), name(x), inner(g)),
            Hir::Fold(fold, fx, x, fy, f) => {
                // `for` is a keyword of Lean.
                let fold = if *fold == Fold::For { ".for_".into() } else { constructor(fold) };
                format!("(.fold {fold} {} {} {} {})", inner(fx), name(x), inner(fy), inner(f))
            }
            Hir::Variable(x) => format!("(.var {})", name(x)),
            Hir::Label(x, f) => format!("(.label {} {})", name(x), inner(f)),
            Hir::Break(x) => format!("(.break_ {})", name(x)),
            Hir::If(fx, f, g) => format!("(.if_ {} {} {})", inner(fx), inner(f), inner(g)),
            Hir::Try(f, g) => format!("(.try_ {} {})", inner(f), inner(g)),
            Hir::Argument(x) => format!("(.argument {})", name(x)),
            Hir::Call(x, fs) => format!("(.call {} {})", self.callee(*x), list(fs.iter().map(inner))),
        }
    }
}
